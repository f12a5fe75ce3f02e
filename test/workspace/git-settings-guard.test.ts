import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { GitSettingsGuard } from "../../src/workspace/commands/git-settings-guard.ts";
import { project, put, scratch, tasks } from "../kit/project.ts";
import { bash, submit } from "../kit/replies.js";

test("a command that starts amid one of the first setups does not undo the hook that it installs", async () => {
  const gitDir = scratch();
  const guard = new GitSettingsGuard(gitDir, scratch());
  let goOn;
  const setup = guard.installing(async () => {
    await new Promise((resolve) => (goOn = resolve));
    put(join(gitDir, "hooks/pre-commit"), "");
  });
  const blamed = [];
  const command = guard.during(
    () => setup,
    (paths) => blamed.push(...paths),
  );
  goOn();
  await command;
  expect([existsSync(join(gitDir, "hooks/pre-commit")), blamed]).toEqual([true, []]);
});

test("a hook that setup installs holds for tasks that start together", async () => {
  const hook = '"$(git rev-parse --git-common-dir)/hooks/pre-commit"';
  const p = await project({
    prd: { setup: [`echo 'test ! -f bad' > ${hook}; chmod +x ${hook}`], checks: ["true"], tasks: tasks(3) },
    worker: ({ task, turn }) => [bash(`touch ${task} bad`), submit(), bash("rm bad")][turn] ?? submit(),
  });
  await p.finishes("run --parallel 3");
  expect(p.events("case_returned").map(({ why }) => why)).toEqual(["hook", "hook", "hook"]);
  expect(p.summary().tasks.flatMap(({ findings }) => findings)).toEqual([]);
});
