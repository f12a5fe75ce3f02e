import { expect, test } from "vitest";
import { project, tasks } from "../kit/project.ts";
import { bash, submit } from "../kit/replies.js";

test("a hook that setup installs applies to tasks that start together", async () => {
  const hook = '"$(git rev-parse --git-common-dir)/hooks/pre-commit"';
  const p = await project({
    prd: { setup: [`echo 'test ! -f bad' > ${hook}; chmod +x ${hook}`], checks: ["true"], tasks: tasks(3) },
    worker: ({ task, turn }) => [bash(`touch ${task} bad`), submit(), bash("rm bad")][turn] ?? submit(),
  });
  await p.finishes("run --parallel 3");
  expect(p.events("case_returned").map(({ why }) => why)).toEqual(["hook", "hook", "hook"]);
  expect(p.summary().tasks.flatMap(({ findings }) => findings)).toEqual([]);
});
