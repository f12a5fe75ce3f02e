import { expect, test } from "vitest";
import { bash, inOrder } from "../kit/replies.js";
import { FEATURE, withMakefile } from "../kit/till.ts";

test("a sentence becomes a proved commit under the project's own checks, and writes no file", async () => {
  const p = await withMakefile({ worker: inOrder([bash(FEATURE)]) });
  const { out } = await p.finishes(["run", "Double an amount"]);
  expect(out).toMatch(/\n {2}models .*\n {2}caps .*\n {2}checks {2}`make test`\n/);
  expect(p.summary()).toMatchObject({
    task_file: "",
    sentence: "Double an amount",
    tasks: [{ id: "T-1", proof: { checks: "clean", new_tests: "fail_without_change" } }],
  });
  expect([p.git("diff", "--name-only", "main", p.branch()), p.git("status", "--porcelain")]).toEqual([
    "src/till.sh\ntest/twice.test.sh",
    "",
  ]);
});
