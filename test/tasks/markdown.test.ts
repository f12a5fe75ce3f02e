import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findTaskFile } from "../../src/tasks/find.ts";
import { wordingDigest } from "../../src/tasks/identity.ts";
import { markDone, readPlan } from "../../src/tasks/read.ts";
import { project, put, scratch } from "../kit/project.ts";
import { read, tasksIn, ticked } from "../kit/task-files.ts";

const name = "tasks.md";
const nameOf = ({ id, title }) => (/^T-\w{8}/.test(id) ? title : `${id}|${title}`);
const toRun = (tasks) => tasks.filter(({ status }) => status === "pending").map(nameOf);

test.each([
  ["- [ ] T001 [P] [US1] a\n- [ ] **T002**: b\n- [ ] **1.2 c**", ["T001|[US1] a", "T002|b", "1.2|**c**"]],
  ["- [ ] 404 page\n- [ ] UTF-8 support\n- [ ] JOB-7 Sort", ["404 page", "UTF-8 support", "JOB-7|Sort"]],
  ["- [ ] 1. a\n## Next\n- [ ] 1. b", ["1|a", "1. b"]],
  ["- [ ] a\n\n- [P] tasks = other files\n- [ ] = open\n- [ ] Not started", ["a"]],
  ["-[ ] a\n- [ ]b\n- [  ] c\n[ ] d\n• [ ] e\n- \\[ \\] f\n- [ x] g\n- [✓] h\n\n- [x](link)", [..."abcdef"]],
  ["- [ ] 1. g\n  - [ ] 1.1 a\n- [ ] 2. g\n- [ ] 2.1 b\n- [ ] 20. c", ["1.1|a", "2.1|b", "20|c"]],
  ["- [ ] 1. g\n  - [x] 1.1 a", []],
  ["- [ ] 1. a\n  - a step\n  - [ ] 1.1 Write tests\n- [ ] 1.2 Test more", ["1|a", "1.2|Test more"]],
  ["- [ ] 1. a\n  - [ ]* 1.1 b\n- [ ]* 1.2 c", ["1|a"], /2 optional tasks will not run: 1.1, 1.2/],
  ["- [x] a\n  - [ ] b", [], /:2:1: .* is checked, so it is not run/],
  ["- [x] 1. g\n  - [ ] 1.1 a", [], /:2:1: .* is checked, so it is not run/],
  ["- [x] 1. g\n- [ ] 1.1 a", ["1.1|a"], /:2:1: .* will run/],
  ...[
    "- b",
    "\x1b[32m- [ ] b",
    "\u200b- [ ] b",
    "### [ ] b",
    "> - [ ] b",
    "- ☐ b",
    "| b | [ ] |",
    "- [ ]",
    "- [P] T002 b",
    "- **[ ]** b",
  ].map((line) => [`- [ ] a\n${line}`, ["a"], /:2:1: .* is not run/]),
  ["- [ ] a\n\n```\n- [ ] b", ["a"], /:3:1: .* never closed/],
  ["---\ntitle: Plan\n---\n- [ ] a\n- [ ] b", ["a", "b"]],
  ['# Plan\n[ ] a note\n```json\n[{"title": "a"}]\n```', ["a"]],
])("%j runs %j", (text, expected, warning = undefined) => {
  const { plan, warnings } = read(text, { name });
  expect(toRun(plan.tasks)).toEqual(expected);
  expect(warnings.filter((one) => !one.includes("no acceptance"))).toEqual(
    warning ? [expect.stringMatching(warning)] : [],
  );
});

test("[-] is in progress only under .kiro", () =>
  expect([name, `.kiro/specs/a/${name}`].map((name) => tasksIn("- [-] 1. a", { name })[0].status)).toEqual([
    "cancelled",
    "pending",
  ]));

test.each([
  ["-[ ]a", "-[x]a"],
  ["- [  ] a", "- [x ] a"],
  ["- [ ] 1. g\r\n  - [ ] 1.1 a\r\n", "- [ ] 1. g\r\n  - [x] 1.1 a\r\n"],
])("%j is marked done as %j", (before, after) => expect(ticked(before, 0, name).toString()).toBe(after));

test("done marks add up, under today's ids and under those of a stored session", () => {
  const path = join(scratch(), name);
  put(path, "- [] T001 a\n- [] T002 b\n- [] T003 c\n");
  const stored = { start: {}, listed: [{ id: "T-0123abcd", title: "T002 b" }] };
  for (const [id, session] of [["T001"], ["T-0123abcd", stored], ["T002"], ["T003"]])
    expect(markDone(path, id, session)).toBe(path);
  expect(readFileSync(path, "utf8")).toBe("- [x] T001 a\n- [x] T002 b\n- [x] T003 c\n");
});

test("a task's copy of its phase is short, however long the heading and the prose are", () => {
  const [task] = tasksIn(`## ${"h".repeat(9000)}\n${"p".repeat(9000)}\n- [ ] a`, { name });
  expect(task.description).toMatch(/^.{1,500}Background, which.{1,2000}$/s);
});

test("a folder's lines are counted together", () => {
  const folder = scratch();
  for (const file of ["overview.md", "T-1.md"]) put(join(folder, file), "\n".repeat(125_001));
  expect(() => readPlan(folder)).toThrow(/overview.md.*250,000 lines/);
});

test("an edit to a phase's prose rewords none of its tasks", () => {
  const [before, after] = ["One.", "Two."].map((prose) => tasksIn(`## Phase\n${prose}\n- [ ] a\n- [ ] a`, { name }));
  expect(after.map((task) => [task.id, wordingDigest(task)])).toEqual(
    before.map((task) => [task.id, wordingDigest(task)]),
  );
});

test("validate accounts for what is not run, and the worker gets the phase and the spec", async () => {
  const list = "# Plan\n## Store\nKeep it small.\n### Code\n- [ ] 1. Save\n  - [ ] 1.1 Write\n  - [ ]* 1.2 Fuzz\n";
  const p = await project({ files: { "specs/a/tasks.md": list, "specs/a/design.md": "" } });
  expect(JSON.parse((await p.tilth("validate specs/a/tasks.md --json")).stdout).not_run).toEqual([
    { line: 5, text: "1. Save", reason: "group" },
    { line: 7, text: "1.2 Fuzz", reason: "optional" },
  ]);
  expect((await p.tilth("validate specs/a/tasks.md")).out).toMatch(/line 7 +optional +1.2 Fuzz/);
  await p.finishes("run specs/a/tasks.md");
  expect(p.subjects()).toEqual(["1.1: Write"]);
  expect(p.requests("worker")[0].raw).toMatch(/- specs\/a\/design.md.*# Task 1.1.*Store.*Keep it small.*1\. Save/);
});

test("Backlog.md has a task for each file, with its checkboxes as criteria", () => {
  const root = scratch();
  const file = (id, more = "") =>
    `---\nid: ${id}\ntitle: >-\n  Sort: the\n  list\nstatus: To Do\n${more}---\n\n## Acceptance Criteria\n<!-- AC:BEGIN -->\n- [ ] #1 Sorted\n<!-- AC:END -->\n\n## Definition of Done\n- [x] #1 Tested\n`;
  const parent = join(root, "backlog/tasks/job-7 - Sort.md");
  put(parent, file("JOB-7", "dependencies:\n  - task-7.1\n"));
  put(join(root, "backlog/tasks/job-7.1 - Part.md"), file("JOB-7.1"));
  const folder = findTaskFile(root, "backlog");
  const task = { id: "JOB-7", title: "Sort: the list", description: "", criteria: ["Sorted", "Tested"] };
  expect(readPlan(parent).plan.tasks).toMatchObject([task]);
  expect(readPlan(folder).plan.tasks).toMatchObject([{ id: "JOB-7.1" }, { ...task, dependsOn: ["JOB-7.1"] }]);
  const before = readFileSync(parent, "utf8");
  markDone(folder, "JOB-7");
  expect(readFileSync(parent, "utf8")).toBe(before.replace("To Do", "Done"));
});
