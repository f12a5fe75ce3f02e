import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { markDone, readPlan } from "../../src/tasks/read.ts";
import { put, scratch } from "../kit/project.ts";
import { read, tasksIn, ticked } from "../kit/task-files.ts";

const name = "plan.md";
const F = "```";
const nameOf = ({ id, title }) => (/^T-\w{8}/.test(id) ? title : `${id}|${title}`);
const toRun = (text) =>
  tasksIn(text, { name })
    .filter(({ status }) => status === "pending")
    .map(nameOf);
const doubts = (text) => read(text, { name }).warnings.filter((one) => !one.includes("no acceptance"));

describe("a heading is the task", () => {
  test.each([
    ["### Task 1: a\n- [x] s\n- [ ] s\n### Task 2: b\n- [x] s\n- [-] s\n### Task 3 — c\nProse.", ["1|a", "3|c"]],
    [
      `## Task 1: a\n- [ ] **Step 1**\n\n${F}sh\n# Task 9: x\n${F}\n#### Tests\n- [ ] s\n## **Task 2.** b`,
      ["1|a", "2|b"],
    ],
    [`## Task 1: a\n${F}md\n${F}sh\nx\n${F}\n${F}\n## Task 2: b\n${F}sh\nx\n${F}`, ["1|a", "2|b"]],
    [
      "## Task 1: g\n### Task 1.1: a\n### Task 1.2: b\n## Next\n### Task 1.1: c\n- [ ] s",
      ["1.1|a", "1.2|b", "Task 1.1: c"],
    ],
    [
      "### T001: [P] a\n### [x] T002 b\n### T003: c ✅\n### US-4: d\n**Status:** Done\n### T005: Complete e",
      ["T001|a", "T005|Complete e"],
    ],
    ["<tasks>\n### 🔧 Task A: a\n### Task list\n### 任务1：b", ["A|a", "1|b"]],
    ["Task 1: a\n---\n\n- [ ] s\n\nTask 2: b\n---", ["1|a", "2|b"]],
    ["- [ ] Task 1: a\n- [x] Task 2: b\n### Task 1: a\n### Task 2: b", ["1|a"]],
    ["## Tasks\n- [ ] Task 1: a\n- [ ] Task 2: b\n## Notes\n### Task 1 notes", ["Task 1: a", "Task 2: b"]],
    [
      "### Task 1: Plot f(x)\n#### Task 1 notes\n### Task 2: Show ✅ and [ ] marks",
      ["1|Plot f(x)", "2|Show ✅ and [ ] marks"],
    ],
    ["## 1. a\n- [ ] Step 1: s\n- [ ] Step 2: s\n## b\n- [ ] **Step 1** s", ["1|a", "b"]],
    ["### Task 1: a\n## Future work\n### Task 2: b", ["1|a"]],
    ["## Rollback\nNone.\n### Task 1: a\n- [ ] s\n### Task 2: b\n- [x] s", ["1|a"]],
    ["- [ ] Task 1: a\n  - [ ] s\n## Notes\n### Task 1 notes", ["Task 1: a"]],
    ["## US1: g\n- [ ] T001 a\n- [ ] T002 b", ["T001|a", "T002|b"]],
    ["---\ntitle: Plan\n---\n### Task 1: a\n### Task 2: b", ["1|a", "2|b"]],
  ])("%j runs %j", (text, expected) => expect([toRun(text), doubts(text)]).toEqual([expected, []]));

  test("with all its text, and its criteria", () => {
    const text = `# Plan\nWhy.\n### Task 1: a\nFiles.\n- [ ] s\n\n${F}\ncode\n${F}\n**Acceptance criteria:**\n- [ ] c\n## Risks\nNone.`;
    expect(read(text, { name }).plan).toMatchObject({
      description: "# Plan\nWhy.\n## Risks\nNone.",
      tasks: [{ description: expect.stringMatching(/^Files.*\] s.*code.*\] c/s), criteria: ["c"] }],
    });
  });

  test("marking a task done checks each of its steps, or else the heading, and no other byte", () => {
    const path = join(scratch(), name);
    const file = (x, done) =>
      `\ufeff### Task 1: é${done}\r\n### Task 2: b\r\n- [${x}] é\r\n  - [${x}] s\r\n- [-] s\r\n${F}\r\n- [ ] sample\r\n${F}\r\n### [${x}] Task 3: c\r\n## Rollback\r\n- [ ] r\r\n`;
    put(path, file(" ", ""));
    for (const id of ["1", "2", "3", "1"]) markDone(path, id);
    expect(readFileSync(path, "utf8")).toBe(file("x", " (done)"));
    expect(readPlan(path).plan.tasks.map((task) => `${nameOf(task)} ${task.status}`)).toEqual([
      "1|é done",
      "2|b done",
      "3|c done",
    ]);
  });
});

test.each([
  ["## Definition of Done\n- [ ] Write docs", "criterion"],
  ["## ✅ Success criteria\n### Speed\n- [ ] SC-001 Fast", "criterion"],
  ["\n**Acceptance Criteria**:\n- [ ] It works", "criterion"],
  ["## Phase 2: Final verification (manual)\n- [ ] It loads", "verification"],
  ["## Manual verification\n- [ ] Create a user", "verification"],
  ["## Testing\n- [ ] All tests pass", "verification"],
  ["## 5. Rollback plan\n- [ ] 5.1 Revert the merge", "rollback"],
  ["## Out of scope\n- [ ] Add themes", "context"],
  ["## Testing\n- [ ] 4.1 Run the suite"],
  ["## Testing\n- [ ] Parser edge cases"],
  ["## Validation\n- [ ] Add a length limit"],
  ["## Email verification\n- [ ] Token expiry"],
  ["## Phase 5: Rollback\n- [ ] T020 Implement rollback"],
])("the box in %j is listed as %s", (section, reason = undefined) => {
  const text = `# Verification\n- [ ] a\n${section}`;
  const { plan, notRunLines } = read(text, { name });
  expect([plan.tasks.length, notRunLines.map((one) => one.reason)]).toEqual(reason ? [1, [reason]] : [2, []]);
  expect([doubts(text).length, plan.description.includes("[ ]")]).toEqual(reason ? [1, true] : [0, false]);
});

describe("what may be a skipped task is reported", () => {
  test.each([
    ["### Task 1: a\n## Wrap up\n- [ ] b", /boxes on these lines are not run.*: 3, under "Wrap up"\nhint: /],
    ["### Task 1: a (done)\n- [ ] b", /:1:1: .*marked done/],
    [`### Task 1: a\n${F}\n### Task 2: b\n${F}`, /:3:1: .*in a code block/],
    ["### Task 1: a\n### Task 1: b", /:2:1: .*repeats an earlier number/],
    ["## Phase 1\nProse.\n## Phase 2\n- [ ] a", /:1:1: .*contains no task/],
  ])("%j warns", (text, warning) => expect(doubts(text)).toEqual([expect.stringMatching(warning)]));

  test.each([
    "## Phase 1: a\n### Success criteria\n- [ ] b",
    "### 1. Add a\n### 2. Add b\n## Checklist\n- [ ] c",
    "# Plan\nProse.",
    `# Plan\nProse.\n${F}ts\n{\n  a: b,\n}\n${F}`,
    `# Plan\nIt returns:\n${F}json\n[{"id": 1, "name": "a"}]\n${F}\nThen more.`,
  ])("%j is refused", (text) =>
    expect(() => read(text, { name })).toThrow(/^plan.md:\d:1: .*\nhint: .*`tilth plan plan.md`$/),
  );

  test.each(["issues.jsonl", "prd.json", "tasks.yaml", name])("an empty %s is refused", (name) =>
    expect(() => read("\n", { name })).toThrow(/not a task list.*\nhint: the file is empty/),
  );

  test("a list that is too deep is refused", () =>
    expect(() => read(`${"- ".repeat(70)}[ ] a`, { name })).toThrow(/64 levels/));
});

describe("front matter is YAML", () => {
  const file = (lines) => `---\nid: task-1\n${lines}\nstatus: To Do\n---\n`;

  test.each([
    ["title:\n  a long\n  title", "a long title"],
    ['title:\n  "a: \\"b\\"\n  c"', 'a: "b" c'],
    ["title: [UI] Fix: a #2\n  and: b", "[UI] Fix: a #2 and: b"],
    ["title: a\nassignee: [@b, @c]\nmeta:\n  title: other", "a"],
  ])("%j has the title %j", (lines, title) => expect(tasksIn(file(lines), { name })).toMatchObject([{ title }]));

  test("what is not YAML is refused at its line", () =>
    expect(() => read(file("title: a\nnote: b: c"), { name })).toThrow(/plan.md:4:.*not valid YAML/));

  test("Cursor's todos are the tasks, and the page describes them", () => {
    const plan = (status) =>
      `---\nname: P\ntodos:\n  - id: a\n    content: "Do: a"\n    status: ${status}\n  - id: b\n    content: Do b\n    status: cancelled\n---\n# P\n`;
    expect([toRun(plan("in_progress")), read(plan("pending"), { name }).plan.description]).toEqual([
      ["a|Do: a"],
      "# P",
    ]);
    expect(ticked(plan("pending"), 0, name).toString()).toBe(plan("completed"));
  });
});
