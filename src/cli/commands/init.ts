import { join, relative } from "node:path";
import { FLAGS_FOR_A_LONG_RUN } from "../../config/index.ts";
import { packageFolder, projectRoot, startingFields } from "../../project/index.ts";
import { repositoryFolder } from "../../session/index.ts";
import { createFile, prettyJson, readIfPresent, shellWord, template, UserError } from "../../support/index.ts";
import { exampleTaskFile, usualTaskFiles } from "../../tasks/index.ts";
import { installHook } from "../../verify/index.ts";
import type { Command } from "../host.ts";

const CI_FILES = new Map([
  ["github", { template: "ci/github.yml", paths: [".github/workflows/tilth.yml"] }],
  ["gitlab", { template: "ci/gitlab.yml", paths: [".gitlab-ci.yml", ".gitlab/tilth.yml"] }],
]);

export const command: Command = async (invocation) => {
  const { home, screen, options } = invocation;
  const root = projectRoot(repositoryFolder(invocation));
  const write = (path: string, content: string, mode?: number): void =>
    screen.say(createFile(path, content, mode) ? `wrote ${path}` : `kept ${path}, which was already there`);
  const isForVerify = options.ci === "github-verify";
  if (typeof options.hook === "string") screen.show(installHook(root, options.hook, invocation.host.env));
  if (isForVerify) {
    write(join(root, ".github/workflows/tilth-verify.yml"), template("ci/github-verify.yml"));
    screen.say("  The comment at its top says what to fill in.");
  }
  // `tilth verify` needs neither a task file nor a model.
  if (isForVerify || (options.hook && options.ci === undefined)) return 0;
  const ci = options.ci === undefined ? undefined : CI_FILES.get(options.ci);
  if (options.ci !== undefined && !ci)
    throw new UserError(
      `There is no template for "${options.ci}".`,
      "use `--ci github`, `--ci gitlab` or `--ci github-verify`",
    );

  if (ci) {
    // An existing pipeline file is never changed. The job goes into a second file, which the pipeline can include.
    const isOurs = (path: string): boolean => (readIfPresent(join(root, path)) ?? "tilth run").includes("tilth run");
    const path = ci.paths.find(isOurs) ?? ci.paths[0] ?? "";
    write(join(root, path), template(ci.template));
    screen.say(
      `  The comment at its top says what to fill in.${path === ci.paths[0] ? "" : ` Add "include: ${path}" to ${ci.paths[0]}.`}`,
    );
  }
  const folder = packageFolder(repositoryFolder(invocation));
  const { description, tasks } = exampleTaskFile();
  const commands = startingFields(folder);
  // Reuse an existing task file, since a new one at the root would be found first and hide it.
  const [taskFile = join(folder, "prd.json")] = usualTaskFiles(folder);
  write(taskFile, prettyJson({ description, ...commands, tasks }));
  write(join(home, ".env"), template("home.env"), 0o600);

  if (commands.directory) screen.say(`setup and checks will run in ${commands.directory}`);
  if (commands.setup.length > 0) screen.say(`setup found: ${commands.setup.join(", ")}`);
  screen.say(
    commands.checks.length > 0
      ? `checks found: ${commands.checks.join(", ")}`
      : 'no checks were found; add the command that tests this project to "checks"',
  );
  if (commands.serve)
    screen.say(`serve found: ${commands.serve}\n  Give a task "pages", and Tilth opens them in a browser.`);
  const named = commands.directory ? ` ${shellWord(relative(invocation.host.cwd, taskFile))}` : "";
  screen.say(
    `\nNext: choose a model, or a coding agent with TILTH_WORKER_AGENT, in ${join(home, ".env")}.\nWrite your tasks in ${relative(root, taskFile)} (or let tilth plan draft them), then:\n  tilth doctor${named}\n  tilth run${named} ${FLAGS_FOR_A_LONG_RUN}`,
  );
  return 0;
};
