import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { markDone, readPlan } from "../../src/tasks/read.ts";
import { put, scratch } from "../kit/project.ts";
import { read, tasksIn, ticked } from "../kit/task-files.ts";

describe("marking a task done", () => {
  test.each([
    ['[{"title":"a","passes":"false"}]', '[{"title":"a","passes":"true"}]'],
    [
      '[{"title":"a","status":"todo"},{"title":"b","status":"Completed"}]',
      '[{"title":"a","status":"Completed"},{"title":"b","status":"Completed"}]',
    ],
    ['[{"title":"a"},{"title":"b","Passes":false}]', '[{"title":"a","Passes":true},{"title":"b","Passes":false}]'],
    ['[{\n\t"title": "a" // why\n}]', '[{\n\t"title": "a", // why\n\t"status": "done"\n}]'],
    ['[{\n "id": 1, // why\n "title": "a"\n}]', '[{\n "id": 1, // why\n "status": "done",\n "title": "a"\n}]'],
    ['[{\n "id": 1,\n "title": "a"\n}]', '[{\n "id": 1,\n "status": "done",\n "title": "a"\n}]'],
    ['[{\r\n  "title": "a",\r\n}]', '[{\r\n  "title": "a",\r\n  "status": "done",\r\n}]'],
  ])("turns %j into %j", (before, after) => expect(ticked(before).toString()).toBe(after));
});

describe("a Markdown checklist", () => {
  const list =
    "# Tonight\r\n\r\nWhy.\r\n\r\n```\r\n- [ ] sample\r\n```\r\n- [X] Old\r\n## Later\r\n1. [ ] New, and\r\nwrapped\r\n\r\n   - [ ] nested\r\n* [-] Dropped\r\n- [link](x)\r\n";
  test("has its top items as tasks", () => {
    const { plan } = read(list, { name: "TODO.md" });
    expect(plan.tasks.map(({ title, status }) => `${title}: ${status}`)).toEqual([
      "Old: done",
      "New, and: pending",
      "Dropped: cancelled",
    ]);
    expect([plan.description, plan.tasks[1].description]).toEqual([
      expect.stringContaining("Why."),
      expect.stringContaining("wrapped\n\n   - [ ] nested\n\nPart of: Later"),
    ]);
  });
  test.each([
    ["- [ ] a\n  ```\n  code\n- [ ] b\n  ```\n  - [ ] sample\n  ```", ["```\ncode", "```\n- [ ] sample\n```"]],
    ["- [ ] a\n  ```\n\n## Next\n```\n- [ ] sample\n```\n- [ ] b", ["```", expect.stringMatching(/^Part of: Next/)]],
    ["- note\n  ```\n- [ ] a\n- [ ] b", ["", ""]],
    ["- [ ] a\n  ```\n# pasted\n  ```\n- [ ] b", ["```\n# pasted\n  ```", ""]],
    [" ```\n- [ ] sample\n ```\n- [ ] a\n- [1] a reference\n- [ ] b", ["", ""]],
  ])("has the tasks a and b in %j", (text, bodies) =>
    expect(tasksIn(text, { name: "TODO.md" })).toMatchObject([
      { title: "a", description: bodies[0] },
      { title: "b", description: bodies[1] },
    ]),
  );
  test("is marked done in its own way", () =>
    expect(ticked(list, 1, "TODO.md").toString()).toBe(list.replace("1. [ ]", "1. [X]")));
});

test("a folder of task files is read in number order, and marked done in its front matter", () => {
  const folder = scratch();
  const file = (id) =>
    `---\r\nid: ${id}\r\ntitle: Fix: the thing\r\n---\r\n\r\n## Description\r\nDo it.\r\n\r\n## Acceptance criteria\r\n- One\r\n  goes on\r\n- [ ] Two\r\n\r\n## Checks\r\nrm x\r\n`;
  for (const [name, text] of Object.entries({
    "overview.md": "The feature.",
    "T-10-b.md": file("T-10"),
    "T-9-a.md": file("T-9"),
    "notes.md": "",
  }))
    put(join(folder, name), text);
  markDone(folder, "T-9");
  const { description, tasks } = readPlan(folder).plan;
  expect(description).toBe("The feature.");
  expect(tasks).toMatchObject([
    { id: "T-9", status: "done", title: "Fix: the thing", criteria: ["One\n  goes on", "Two"], checks: [] },
    { status: "pending" },
  ]);
  expect(readFileSync(join(folder, "T-9-a.md"), "utf8")).toBe(
    file("T-9").replace("T-9\r\n", "T-9\r\nstatus: done\r\n"),
  );
});

test.each([
  ['status: "pending"  # or done', 'status: "done"  # or done'],
  ["status: in progress #soon", "status: done #soon"],
  ["passes: 'false'", "passes: 'true'"],
  ['status: ""', 'status: "done"'],
  ["status: # unset", "status: done # unset"],
  ["status:", "status: done"],
])("front matter %j is marked done as %j", (before, after) => {
  const folder = scratch();
  const file = (line) => `---\nid: T-1 # first\ntitle: Fix # in names\n${line}\n---\n`;
  put(join(folder, "T-1.md"), file(before));
  markDone(folder, "T-1");
  expect(readFileSync(join(folder, "T-1.md"), "utf8")).toBe(file(after));
  expect(readPlan(folder).plan.tasks).toMatchObject([{ id: "T-1", title: "Fix # in names", status: "done" }]);
});
