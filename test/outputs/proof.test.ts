import { expect, test } from "vitest";
import { narrate } from "../../src/outputs/narrate.ts";
import { describeTaskProof } from "../../src/outputs/proof-text.ts";
import { PROOF, PROVED } from "../kit/proved.ts";

test.each([
  [{}, PROVED],
  [
    { proof: { checks: "worktree", new_tests: "none" }, checks_passed: ["a", "b"] },
    "`a` and `b` pass in the worker's worktree, not on a clean checkout",
  ],
  [{ proof: { ...PROOF, new_tests: "pass_without_change" } }, "so they do not prove it"],
  [{ proof: { checks: "none", new_tests: "none" } }, "no passing check is on record"],
  [{ status: "failed", commit: null }, "none, since the task is not done"],
  [{ commit: null }, "none, since this session did not commit it"],
])("a proof claims no more than its record: %j", (more, words) => {
  const task = { status: "done", commit: "abc", proof: PROOF, checks_passed: ["npm test"], ...more };
  expect(describeTaskProof(task)).toContain(words);
});

test.each([
  [{ timedOut: true }, "✗ check t timed out (1s)"],
  [{ purpose: "without_change" }, "· check t fails without the change (1s)"],
  [{ purpose: "without_change", ok: true }, "· check t passes without the change (1s)"],
  [{ purpose: "without_change", timedOut: true }, "✗ check t timed out without the change (1s)"],
  [{ ok: true }, "✓ check t before any work (1s)", {}],
  [{ purpose: "old_tests" }, "✗ check t fails with the old tests (1s)"],
  [{ type: "baseline_taken", failing: ["t"], timedOut: ["t"] }, "`t` timed out before any work"],
])("a check is described as what it is: %j", (more, words, state = { baseline: [] }) => {
  const [line] = narrate({ type: "command_ran", kind: "check", command: "t", ok: false, ms: 1000, ...more }, state);
  expect(line.text).toContain(words);
});
