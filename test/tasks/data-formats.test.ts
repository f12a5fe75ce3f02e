import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { inRunOrder } from "../../src/tasks/order.ts";
import { markDone, readPlan } from "../../src/tasks/read.ts";
import { put, scratch } from "../kit/project.ts";
import { a, b, one, read, tasksIn, ticked } from "../kit/task-files.ts";

const YAML = { name: "tasks.yaml" };
const BEADS = { name: "issues.jsonl" };
const lines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");
const toRun = ({ plan }) => inRunOrder(plan.tasks).flatMap(({ id, status }) => (status === "pending" ? id : []));

describe("YAML", () => {
  test("reads as the same JSON does", () => {
    const yaml =
      "checks: [make]\nbase: &base {priority: 2}\nphases:\n- name: One\n  tasks:\n  - <<: *base\n    id: 1.10\n    title: 'It''s'\n    description: |\n      Two\n      lines\n    passes: no\n";
    const task = { id: "1.10", title: "It's", description: "Two\nlines", passes: false, priority: 2 };
    expect(read(yaml, YAML).plan).toEqual(read({ checks: ["make"], phases: [{ name: "One", tasks: [task] }] }).plan);
  });

  test.each([
    ["- title: a\n  completed: «false|true» # mine\n"],
    ["- title: a\n  completed: «False|True»"],
    ["- title: a\n  done: «no|yes»"],
    ["- title: a\n  status: '«todo|Closed»'\n- title: b\n  status: Closed"],
    ["- title: a\n  status: >\n    «todo|done»\n"],
    ['- title: a\n  "status":«| done» # unset\n'],
    ['- title: "a" # why«|\r\n  completed: true»\r\n  notes: x\r\n'],
    ["- «|completed: true\n  »title: |\n    a\n"],
    ["- {«|passes: true, »title: a}\n- {title: b, passes: false}"],
    ["x: &open false\ntasks:\n- title: a\n  done: «*open|true»"],
    ["x: &x {done: false}\ntasks:\n- <<: *x\n  title: a«|\n  done: true»\n- {<<: *x, title: b}"],
  ])("is marked done as %j", (both) => {
    const [before, after] = ["$1", "$2"].map((side) => both.replace(/«(.*?)\|(.*?)»/s, side));
    expect(ticked(before, 0, YAML.name).toString()).toBe(after);
    expect(tasksIn(after, YAML)[0].status).toBe("done");
  });

  test.each([
    ["- title: Fix: it", /:1:13: this is not valid YAML/],
    ["- title: a\n  title: b", /:2:3: "title" is given twice/],
    ["- title: a\n---\n- title: b", /:3:1: a second YAML document/],
    ["- &a {title: a, done: false}\n- {<<: *a, title: b}", /:2:3: this task shares its done flag/],
    ["- {title: a, done: &no false}\n- {title: b, done: *no}", /:1:3: this task shares its done flag/],
    ["- &a {title: a, x: *a}", /no &a ends before/],
  ])("%j is refused", (text, cause) => expect(() => read(text, YAML)).toThrow(cause));

  test("warns of a title that a # cuts short", () =>
    expect(read("- title: Fix #12", YAML).warnings[0]).toMatch(/:1:14: from this # on/));

  test("runs each parallel_group after the one before", () => {
    const file = [3, 1, 1, 0].map((group, id) => `- {id: ${id}, title: t, parallel_group: ${group}}`).join("\n");
    expect(tasksIn(file, YAML).map(({ dependsOn }) => dependsOn)).toEqual([["1", "2"], [], [], []]);
  });
});

describe("Beads", () => {
  const issue = (id, more = {}, links = {}) => ({
    id,
    title: `Do ${id}`,
    status: "open",
    ...more,
    dependencies: Object.entries(links).map(([other, type]) => ({ issue_id: id, depends_on_id: other, type })),
  });

  test("orders only by what blocks, through epics too", () => {
    const file = lines(
      issue("after", {}, { epic: "blocks", gone: "blocks" }),
      issue("epic", { issue_type: "epic" }, { first: "blocks", part: "blocks" }),
      issue("part", { updated_at: "2025-01-01" }, { epic: "parent-child", after: "related" }),
      issue("first", {}, { part: "discovered-from" }),
      issue("gone", { status: "tombstone" }),
      { _type: "memory", key: "k", value: "v" },
    );
    const reading = read(file, BEADS);
    expect(toRun(reading)).toEqual(["first", "part", "after"]);
    expect(reading.plan.tasks[1].description).toBe("Part of: Do epic");
    expect(reading.warnings[0]).toMatch(/not the epics themselves: epic.*\nhint: close the epics yourself/);
  });

  test.each([{ status: "blocked" }, { status: "deferred" }, { pinned: true }, { issue_type: "message" }])(
    "does not run %j, and says so",
    (more) => {
      const reading = read(lines(issue("x-1", more)), BEADS);
      expect([toRun(reading), reading.warnings]).toEqual([[], [expect.stringContaining("x-1")]]);
    },
  );

  test("is marked done as closed", () =>
    expect(ticked(lines(issue("x"), issue("y")), 1, BEADS.name).toString()).toBe(
      lines(issue("x"), issue("y", { status: "closed" })),
    ));
});

test("JSON Lines are known by their look, and a broken line is named", () => {
  expect(toRun(read(lines(a, b)))).toEqual(["1", "2"]);
  expect(() => read(`${lines(a)}{"id": 2\n${lines(b)}`, BEADS)).toThrow(
    /^issues.jsonl:2:9: a closing } is missing.\nhint: add `}`$/,
  );
});

test.each(["deferred", "Skipped", "wontfix", "Won't do", "on_hold", "deferred.", "ｓｋｉｐ"])(
  "a task that is %s is not run",
  (status) => {
    expect(one({ status, passes: false }).status).toBe("cancelled");
    expect(read([{ ...a, status }]).warnings).toEqual([`1 task will not be run: 1 (${status})`]);
  },
);

describe("a phase's tasks", () => {
  const open = [a, b].map((task) => ({ ...task, status: "pending" }));
  test.each([
    [{ phases: [{ name: "P", status: "pending", items: [a, b] }] }],
    [{ phases: [{ tasks: [a] }, { items: [b] }] }],
    [{ milestones: [{ phases: [{ name: "P", deliverables: open }] }] }],
    [{ roadmap: [{ name: "P", items: open }] }],
    [[{ name: "P", items: open }]],
    [{ tasks: [{ ...a, items: [{ title: "part", done: false }] }, b] }],
  ])("are found in %j", (file) => expect(toRun(read(file))).toEqual(["1", "2"]));

  test.each([[{ risks: [open[1]] }], [{ items: ["words"] }], [{ status: "deferred", items: [b] }]])(
    "that are not run get a warning: %j",
    (phase) => {
      const reading = read({ phases: [{ tasks: [a] }, phase] });
      expect([toRun(reading), reading.warnings[0]]).toEqual([["1"], expect.stringContaining("nothing in it is run")]);
    },
  );
});

test("done marks in any order add up, also when the file changes between them", () => {
  const path = join(scratch(), "tasks.yaml");
  const file = (...done) =>
    [1, 2, 3, 4].map((id) => `- id: ${id}\n  title: é\n  done: ${done.includes(id)}\n`).join("");
  put(path, file());
  for (const id of ["2", "1", "2", "4"]) markDone(path, id);
  expect([readFileSync(path, "utf8"), markDone(path, "9")]).toEqual([file(1, 2, 4), undefined]);
  put(path, `# moved\n${file(1)}`);
  markDone(path, "3");
  expect(toRun(readPlan(path))).toEqual(["2", "4"]);
});

const aliases = (levels, width) =>
  `a0: &a0 x\n${Array.from({ length: levels }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(width)}]\n`).join("")}`;

test.each([
  ["prd.json", /600,000 keys and values/, () => `[${"1,".repeat(600_000)}]`],
  ["prd.json", /1,000,000 lines and escapes/, () => `["${"\\n".repeat(1e6 + 1)}"]`],
  ["tasks.yaml", /600,000 keys and values/, () => `[${"1,".repeat(600_000)}]`],
  ["tasks.yaml", /with aliases expanded/, () => aliases(9, 9)],
  ["tasks.yaml", /64 levels/, () => aliases(70, 1)],
  ["tasks.yaml", /64 levels/, () => "[".repeat(5000)],
  ["issues.jsonl", /10,000 tasks/, () => "{}\n".repeat(10_001)],
  ["TODO.md", /64 levels/, () => `- [ ] 1${".1".repeat(64)} a`],
  ["TODO.md", /250,000 lines/, () => "\n".repeat(250_001)],
])("a %s that would fill the memory is refused: %s", (name, cause, text) =>
  expect(() => read(text(), { name })).toThrow(cause),
);
