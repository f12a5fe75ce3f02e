import { describe, expect, test } from "vitest";
import { fold, summarise } from "../../src/journal/index.ts";
import {
  accountOf,
  describeSpend,
  displayStatus,
  markdownReport,
  narrate,
  summaryText,
} from "../../src/outputs/index.ts";
import { notificationOf } from "../../src/outputs/notify/notifications.ts";
import { project, tasks } from "../kit/project.ts";
import { block, diligent, endless } from "../kit/replies.js";

const ID = "20261224-220000-abcdef";
const commit = (digit) => digit.repeat(40);
const HOUR = 3_600_000;
const limits = { maxWallClockMinutes: 120, maxTokens: 2_000_000, maxIterationsPerTask: 32, maxRepeats: 10 };
const run = { type: "run_started", kind: "run", worker: "w", evaluator: "e", hard: [], limits, sources: {}, flags: {} };
const start = (task) => ({
  type: "task_started",
  task,
  criteria: [],
  wording: "",
  limits,
  work: { base: commit("0") },
});
const stage = (task, stage) => ({ type: "stage_entered", task, stage });
const verdict = (task, verdict, concern) => ({
  type: "verdict_given",
  task,
  verdict: { verdict, concern, evidence: [] },
});
const finding = (task, text) => ({ type: "finding_made", task, finding: { kind: "flaky_check", text, paths: [] } });
const done = (task) => ({ type: "task_done", task, commit: commit(task.at(-1)) });
const note = (text, task) => ({ type: "note_left", note: { id: text, text, task } });
const stopped = (stop) => ({ type: "stopped", stop });
const ALL_DONE = stopped({ reason: "all_done", message: "all tasks are done" });
const capped = (task) => ({
  reason: "iter_cap",
  task,
  message: "hit the cap",
  cap: "TILTH_MAX_ITERATIONS_PER_TASK",
  limit: 32,
  used: 32,
});
const asked = (task) => ({ reason: "blocked", task, message: "it asks", question: "Which colour?" });
const fails = (stop) => [start(stop.task), { type: "task_stopped", task: stop.task, stop }];

/** A journal of three tasks whose events are a second apart, or as much more as their `after` says. */
function journal(...drafts) {
  const listed = [1, 2, 3].map((n) => ({ id: `T-${n}`, title: `Task ${n}`, status: "pending" }));
  const opening = {
    type: "session_started",
    session: ID,
    repo: "/shop",
    taskFile: "prd.json",
    base: commit("0"),
    baseBranch: "main",
  };
  let time = 0;
  return [opening, run, { type: "tasks_listed", tasks: listed }, ...drafts.flat()].map(
    ({ after = 0, ...draft }, index) => {
      time += 1000 + after;
      return { seq: index + 1, at: new Date(time).toISOString(), ...draft };
    },
  );
}
const summaryOf = (...drafts) => summarise(fold(journal(...drafts)), "", 0);
const finished = [done("T-1"), done("T-2"), done("T-3"), ALL_DONE];
const troubled = [fails(capped("T-1")), fails(asked("T-2")), fails(capped("T-3")), stopped(capped("T-1"))];

describe("what needs a person", () => {
  const raise = `tilth resume ${ID} --max-iterations-per-task 100`;
  test.each([
    ["a finished session", finished, []],
    [
      "two failures and a question",
      troubled,
      [`question T-2 tilth resume ${ID} --task T-2 --note "your answer"`, `failed T-1 ${raise}`, `failed T-3 ${raise}`],
    ],
    [
      "a question while the run goes on",
      fails(asked("T-1")),
      [`question T-1 tilth note "your answer" ${ID} --task T-1`],
    ],
    [
      "a question whose answer waits",
      [fails(asked("T-1")), stopped(asked("T-1")), note("Blue")],
      [`question T-1 tilth resume ${ID}`, `note null tilth resume ${ID}`],
    ],
    [
      "a stop that is no task's failure, after a finding",
      [finding("T-1", "Flaky"), done("T-1"), stopped({ reason: "wall_clock", message: "late" })],
      [`stopped null tilth resume ${ID}`, `finding T-1 tilth logs ${ID} --task T-1`],
    ],
    [
      "an answer that a task was given, and no worker has read",
      [{ type: "note_added", task: "T-1", text: "Blue" }, stopped({ reason: "wall_clock", message: "late" })],
      [`stopped null tilth resume ${ID}`, `note T-1 tilth resume ${ID}`],
    ],
    [
      "a question, and a cap that would stop the answer",
      [
        fails(asked("T-1")),
        stopped({ reason: "dollar_cap", message: "spent", cap: "TILTH_MAX_DOLLARS", limit: 5, used: 5 }),
      ],
      [
        `question T-1 tilth resume ${ID} --max-dollars 10 --task T-1 --note "your answer"`,
        `stopped null tilth resume ${ID} --max-dollars 10`,
      ],
    ],
    ["a note on a finished session", [finished, note("Rename it", "T-2")], [`note T-2 tilth resume ${ID}`]],
  ])("%s", (_, drafts, expected) => {
    const { needs_you } = summaryOf(...drafts);
    expect(needs_you.map(({ kind, task, command }) => `${kind} ${task} ${command}`)).toEqual(expected);
  });

  test("every output names all of it", () => {
    const events = journal(...troubled, note("Use the other parser"));
    const account = accountOf(summarise(fold(events), "", 0));
    const notification = notificationOf(events.at(-2), fold(events));
    for (const text of [summaryText(account), markdownReport(account), notification.text])
      expect(text).toMatch(/T-2.*Which colour\?.*T-1.*hit the cap.*T-3.*hit the cap.*Use the other parser/s);
  });

  test("a crash needs a resume, and no task is at work after it", () => {
    const { summary, commands } = accountOf(summaryOf(start("T-1"), note("Hurry")));
    expect(summary.needs_you.map(({ kind, command }) => [kind, command])).toEqual([
      ["stopped", commands[0].command],
      ["note", `tilth resume ${ID}`],
    ]);
    expect(displayStatus(summary.tasks[0])).toBe("pending");
  });
});

test("a drop takes the task's findings and doubts along, is counted, and outdates the final review", () => {
  const doubt = {
    type: "case_submitted",
    task: "T-2",
    case: { summary: "", ac_coverage: [], uncertainties: ["Is it UTC?"] },
  };
  const review = {
    type: "branch_reviewed",
    covers: [],
    review: { commit: commit("3"), verdict: { concern: "Fine." } },
  };
  const before = [doubt, finding("T-2", "Flaky"), finished, review];
  const told = (...drafts) => summaryText(accountOf(summaryOf(...drafts)));
  expect(told(...before)).toMatch(/Flaky.*Is it UTC.*3333333 accepted/s);
  const after = [...before, { type: "tasks_dropped", ids: ["T-2"], commit: commit("4") }];
  expect(told(...after)).not.toMatch(/Flaky|UTC/);
  expect(told(...after)).toMatch(/dropped=1.*is out of date/s);
  expect(accountOf(summaryOf(...after)).headline).toBe("2 tasks done, 1 dropped");
});

test.each([
  ["a note", [ALL_DONE, { ...note("Later"), after: HOUR }], 2],
  ["a drop", [ALL_DONE, { type: "tasks_dropped", ids: [], commit: commit("1"), after: HOUR }], 2],
  ["a later push", [ALL_DONE, { ...ALL_DONE, after: HOUR }], 2],
  ["a note after a crash", [start("T-1"), { ...note("Later"), after: HOUR }], 2],
  [
    "a drop after a crash",
    [start("T-1"), { type: "tasks_dropped", ids: [], commit: commit("1"), idle: true, after: HOUR }],
    2,
  ],
  ["a resume", [ALL_DONE, { ...run, after: HOUR }, ALL_DONE], 3],
])("the hours before %s are no running time", (_, drafts, seconds) => {
  expect(summaryOf(...drafts).running_ms).toBe(seconds * 1000);
});

test.each([
  [[], "working"],
  [[{ type: "case_submitted", task: "T-1", case: { ac_coverage: [] } }], "checking"],
  [[stage("T-1", "evaluator"), stage("T-1", "read_file")], "in review"],
  [[stage("T-1", "evaluator"), stage("T-1", "worker"), stage("T-1", "read_file")], "working"],
  [[stage("T-1", "commit")], "committing"],
  [[stage("T-1", "commit"), done("T-1")], "done"],
])("a task says what it is doing: %#", (drafts, word) => {
  expect(displayStatus(summaryOf(start("T-1"), ...drafts).tasks[0])).toBe(word);
});

test("the report has each rejection, and the remark of the accept", () => {
  const verdicts = [
    verdict("T-1", "reject", "Too slow"),
    verdict("T-1", "reject", "Untested"),
    verdict("T-1", "accept", "Wordy"),
  ];
  expect(markdownReport(accountOf(summaryOf(...verdicts, ...finished)))).toMatch(
    /Rejected:\*\* Too slow\n\n\*\*Rejected:\*\* Untested\n\n\*\*Accepted:\*\* Wordy/,
  );
});

test("spend that is only partly priced is a lower bound", () => {
  expect(describeSpend({ tokens: 30, dollars: 2, unpriced_tokens: 10 })).toBe("30 tokens, at least $2.00");
  expect(describeSpend({ tokens: 30, dollars: 2, unpriced_tokens: 0 })).toBe("30 tokens, $2.00");
});

test("the closing summary fits in fifteen lines, and --verbose has the rest", () => {
  const findings = Array.from({ length: 20 }, (_, n) => finding("T-1", `Finding ${n}`));
  const account = accountOf(summaryOf(...findings, ...troubled));
  const brief = summaryText(account);
  expect(brief.split("\n").length).toBeLessThanOrEqual(15);
  expect(brief).toMatch(
    /more in tilth status.*% of TILTH_MAX_WALL_CLOCK_MINUTES=120.*% of TILTH_MAX_TOKENS=2,000,000/s,
  );
  expect(brief).not.toContain("TILTH_MAX_REPEATS");
  expect(summaryText(account, { verbose: true })).toMatch(/Finding 19.*TILTH_MAX_REPEATS/s);
});

test("status follows a session from its questions to its merge and its end", async () => {
  const worker = (request) =>
    ({ "T-1": () => block("Which colour?"), "T-2": endless, "T-3": diligent })[request.task](request);
  const p = await project({ prd: tasks(3), worker });
  const { out } = await p.tilth("run --keep-going --max-iterations-per-task 3");
  expect(out.split("── run summary ──")[1]).toMatch(/question +T-1: Which colour\?.*failed +T-2: .*iteration cap/s);
  await p.tilth(["note", "Blue", "--task", "T-1"]);
  const status = async (flags = "") => (await p.tilth(`status${flags}`)).stdout;
  expect(JSON.parse(await status(" --json")).needs_you.map(({ kind }) => kind)).toEqual(["question", "failed", "note"]);
  expect(await status()).toMatch(/note +T-1: Blue\n +→ tilth resume/);

  p.script.worker = diligent;
  await p.finishes("resume");
  expect(await status()).toContain(`git merge ${p.branch()}`);
  p.git("merge", "--squash", p.branch());
  p.git("commit", "-m", "Squashed");
  expect(await status()).toMatch(/\(merged into main\)(?!.*git merge).*tilth clean/s);
  await p.tilth("cleanse --yes");
  p.git("reset", "--hard", "HEAD^");
  expect(await status()).toMatch(/\(gone\)(?!.*git merge)/s);
});

describe("a message with a hint", () => {
  const message = "The key was rejected.\nhint: check it with `tilth doctor`, then ask @ops";
  const rejected = stopped({ reason: "provider_error", message });
  const lastOf = (events, show) => show(events.at(-1), fold(events));
  const terminalLines = (stop) => lastOf(journal(stop), narrate).map(({ text }) => text);

  test("is an error at the terminal, unless the run only reached a budget", () => {
    expect(terminalLines(rejected)).toEqual([`error: ${message}`, "✗ stopped (provider_error); halting run"]);
    expect(terminalLines(stopped({ reason: "token_cap", message }))[0]).toBe(message);
  });

  test("has a row for the hint in the closing summary, unless that would pass fifteen lines", () => {
    expect(summaryText(accountOf(summaryOf(rejected)))).toMatch(/stopped +The key was rejected\.\n +hint: check it/);
    const failures = ["T-1", "T-2", "T-3"].map((task) => fails({ ...capped(task), message }));
    const crowded = summaryText(accountOf(summaryOf(...failures, finding("T-1", "Flaky"), rejected)));
    expect(crowded).toContain("T-1: The key was rejected. (hint: check it with `tilth doctor`, then ask @ops)");
    expect(crowded.split("\n").length).toBeLessThanOrEqual(15);
  });

  test("shows the hint's command as code in the report, and escapes the rest", () => {
    expect(markdownReport(accountOf(summaryOf(rejected)))).toContain(
      `rejected. → \`tilth resume ${ID}\`\n  - Hint: check it with \`tilth doctor\`, then ask @&#8203;ops`,
    );
  });

  test("keeps the hint in a notification, however long the rest is", () => {
    const events = journal(fails({ ...capped("T-1"), message: `${"x".repeat(1000)}\nhint: split the task` }));
    expect(lastOf(events, notificationOf).text).toMatch(/x…\nhint: split the task$/);
  });
});
