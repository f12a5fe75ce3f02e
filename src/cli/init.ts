import { join } from "node:path";
import { createFile } from "../support/files.ts";
import { prettyJson } from "../support/json.ts";
import { template } from "../support/package.ts";
import { detectCommands, projectRoot } from "../tasks/detect.ts";
import type { Command } from "./host.ts";
import { repositoryFolder } from "./sessions.ts";

export const command: Command = async (invocation) => {
  const { home, screen } = invocation;
  const root = projectRoot(repositoryFolder(invocation));
  const write = (path: string, content: string, mode?: number): void =>
    screen.say(createFile(path, content, mode) ? `wrote ${path}` : `kept ${path}, which was already there`);

  const { description, tasks } = JSON.parse(template("prd.json"));
  const commands = detectCommands(root);
  write(join(root, "prd.json"), prettyJson({ description, ...commands, tasks }));
  write(join(home, ".env"), template("home.env"), 0o600);

  screen.say(
    commands.checks.length > 0
      ? `checks found: ${commands.checks.join(", ")}`
      : 'no checks were found; add the command that tests this project to "checks"',
  );
  screen.say(
    `\nNext: choose a model in ${join(home, ".env")}, write your tasks in prd.json (or let tilth plan draft them), then:\n  tilth doctor\n  tilth run`,
  );
  return 0;
};
