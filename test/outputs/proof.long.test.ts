import { expect, test } from "vitest";
import { fold } from "../../src/journal/fold/fold.ts";
import { accountOf } from "../../src/outputs/account.ts";
import { reportToActions } from "../../src/outputs/github-actions.ts";
import { markdownReport } from "../../src/outputs/markdown/report.ts";
import { notificationOf } from "../../src/outputs/notify/notifications.ts";
import { PROVED, withProof } from "../kit/proved.ts";

const FINDING = { kind: "old_tests", text: "The old tests fail for @team\n```\n<b>got 100", paths: ["`a`.js"] };
const summaryOf = async (p) => JSON.parse((await p.tilth("status --json")).stdout);

test("every output shows a finding, as text", async () => {
  const p = await withProof([FINDING]);
  const said = async (line) => (await p.tilth(line)).stdout;
  const report = await said("report");
  expect(report).toMatch(/^.*; 1 finding\n.*\n.*\n\n### Needs a human\n\n- \*\*Finding, T-1/);
  expect(report.replaceAll(p.sessions()[0], "ID")).toContain(
    "@&#8203;team (`` `a`.js ``) → `tilth logs ID --task T-1`\n  ````text\n  ```\n  <b>got 100\n  ````\n",
  );
  expect(report).toMatch(/What changed.*`cart.js` \(new\).*It works\n {2}- _Only the worker's claim_: the file/s);
  expect(report).toContain(PROVED);
  expect(await said("report --format junit")).toMatch(/failures="0".*<system-out>Finding.*&lt;b&gt;got 100.*Proof/s);
  expect(await said("status")).toMatch(/1\/1 done, 1 finding.*finding +T-1: The old tests fail/s);
  expect(await said("logs")).toMatch(/proof: `npm test`.*finding: The old.*│ <b>got 100/s);

  const state = fold(p.events());
  for (const type of ["task_done", "stopped"]) {
    expect(notificationOf(p.events(type)[0], state)).toMatchObject({
      text: expect.stringMatching(/1 finding needs a human:\nT-1: The old tests fail for @\u200bteam$/),
      findings: [{ ...FINDING, task: "T-1", text: "The old tests fail for @team" }],
    });
  }
  const written = [];
  reportToActions(
    {},
    { stream: { write: (text) => written.push(text) } },
    await summaryOf(p),
    accountOf(await summaryOf(p)),
  );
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
      criteria: Array(criteria).fill({ criterion: long, evidence: long }),
    };
    const need = { kind: "finding", task: "T-1", text: "Odd", command: "tilth logs", output: "`".repeat(300) + long };
    const needs_you = Array(tasks * findings).fill(need);
    const text = markdownReport(accountOf({ ...summary, needs_you, tasks: Array(tasks).fill(task) }));
    expect(text.length).toBeLessThanOrEqual(65_536);
    expect(text).not.toMatch(/`{30}/);
    return text;
  };
  expect(report(1, 0, 500)).toMatch(/1 task section shortened.*495 more.*\*\*Proof/s);
  const crowded = report(200, 1, 1);
  expect(crowded.match(/\*\*Finding/g)).toHaveLength(200);
  expect(crowded).toMatch(/findings shortened.*task sections left out.*### Cost/s);
  expect(report(1, 4000, 0)).toMatch(/[\d,]+ findings left out/);
});
