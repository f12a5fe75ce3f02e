import { expect, test } from "vitest";
import { fold } from "../../src/journal/fold/fold.ts";
import { reportToActions } from "../../src/outputs/github-actions.ts";
import { markdownReport } from "../../src/outputs/markdown/report.ts";
import { narrate } from "../../src/outputs/narrate.ts";
import { notificationOf } from "../../src/outputs/notify/notifications.ts";
import { describeTaskProof } from "../../src/outputs/proof-text.ts";
import { PROOF, withProof } from "../kit/proved.ts";

const FINDING = { kind: "old_tests", text: "The old tests fail for @team\n```\n<b>got 100", paths: ["`a`.js"] };
const PROVED = "`npm test` passes on a clean checkout; the new tests fail without the change";
const summaryOf = async (p) => JSON.parse((await p.tilth("status --json")).stdout);

test.each([
  [{}, PROVED],
  [
    { proof: { checks: "worktree", new_tests: "none" }, checks_passed: ["a", "b"] },
    "`a` and `b` pass in the worker's worktree, not on a clean checkout",
  ],
  [{ proof: { ...PROOF, new_tests: "pass_without_change" } }, "so they do not prove it"],
  [{ proof: { checks: "none", new_tests: "none" } }, "no proof by a check is on record"],
  [{ status: "failed", commit: null }, "none, since the task is not done"],
  [{ commit: null }, "none, since this session did not commit it"],
])("a proof claims no more than its record: %j", (more, words) => {
  const task = { status: "done", commit: "abc", proof: PROOF, checks_passed: ["npm test"], ...more };
  expect(describeTaskProof(task)).toContain(words);
});

test.each([
  [{ timedOut: true }, "✗ check t timed out (1s)"],
  [{ purpose: "without_change" }, "✓ check t fails without the change, as it should (1s)"],
  [{ purpose: "without_change", ok: true }, "· check t passes without the change (1s)"],
  [{ purpose: "without_change", timedOut: true }, "✗ check t timed out without the change (1s)"],
  [{ ok: true }, "✓ check t before any work (1s)", {}],
  [{ purpose: "old_tests" }, "✗ check t fails with the old tests (1s)"],
  [{ type: "baseline_taken", failing: ["t"], timedOut: ["t"] }, "`t` timed out before any work"],
])("a check is told for what it is: %j", (more, words, state = { baseline: [] }) => {
  const [line] = narrate({ type: "command_ran", kind: "check", command: "t", ok: false, ms: 1000, ...more }, state);
  expect(line.text).toContain(words);
});

test("every output shows a finding, as text", async () => {
  const p = await withProof([FINDING]);
  const said = async (line) => (await p.tilth(line)).stdout;
  const report = await said("report");
  expect(report).toMatch(/^.*1 finding needs a human\n.*\n.*\n\n### Needs a human\n\n- \*\*Finding, T-1/);
  expect(report).toContain("@&#8203;team (`` `a`.js ``)\n  ````text\n  ```\n  <b>got 100\n  ````\n");
  expect(report).toMatch(/What changed.*`cart.js` \(new\).*It works\n {2}- _Only the worker's claim_: the file/s);
  expect(report).toContain(PROVED);
  expect(await said("report --format junit")).toMatch(/failures="0".*<system-out>Finding.*&lt;b&gt;got 100.*Proof/s);
  expect(await said("status")).toMatch(/1\/1 done, 1 finding.*! T-1: The old tests fail/s);
  expect(await said("logs")).toMatch(/proof: `npm test`.*finding: The old.*│ <b>got 100.*1 finding needs a human/s);

  const state = fold(p.events());
  for (const type of ["task_done", "stopped"]) {
    expect(notificationOf(p.events(type)[0], state)).toMatchObject({
      text: expect.stringMatching(/1 finding needs a human:\nT-1: The old tests fail for @\u200bteam$/),
      findings: [{ ...FINDING, task: "T-1", text: "The old tests fail for @team" }],
    });
  }
  const written = [];
  reportToActions({}, { stream: { write: (text) => written.push(text) } }, await summaryOf(p));
  expect(written).toEqual(["::warning title=Tilth finding::T-1: The old tests fail for @team\n"]);
});

test("the report fits a pull request, gives up findings last, and says what it lacks", async () => {
  const summary = await summaryOf(await withProof([]));
  const long = "&".repeat(3000);
  const report = (tasks, findings, criteria) => {
    const task = {
      ...summary.tasks[0],
      title: long,
      summary: long,
      findings: Array(findings).fill({ ...FINDING, text: `Odd\n${"`".repeat(300)}${long}` }),
      criteria: Array(criteria).fill({ criterion: long, evidence: long }),
    };
    const text = markdownReport({ ...summary, tasks: Array(tasks).fill(task) }, "all_done");
    expect(text.length).toBeLessThanOrEqual(65_536);
    expect(text).not.toMatch(/`{30}/);
    return text;
  };
  expect(report(1, 0, 500)).toMatch(/1 task account shortened.*495 more.*\*\*Proof/s);
  const crowded = report(200, 1, 1);
  expect(crowded.match(/\*\*Finding/g)).toHaveLength(200);
  expect(crowded).toMatch(/findings shortened.*task accounts left out.*### Cost/s);
  expect(report(1, 4000, 0)).toMatch(/[\d,]+ findings left out/);
});
