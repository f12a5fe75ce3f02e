import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { inRunOrder } from "../../src/tasks/order.ts";
import { readPlan } from "../../src/tasks/read.ts";
import { put, scratch } from "../kit/project.ts";
import { a, b, read, tasksIn } from "../kit/task-files.ts";

describe("the list", () => {
  test.each([
    ...["userStories", "features", "stories", "tasks", "issues", "units", " User_Stories "].map((key) => [
      { risks: [{ title: "no", status: "open" }], [key]: [a, b] },
    ]),
    [[a, b]],
    [{ features: ["words"], stories: [a, b] }],
    [
      {
        tasks: [],
        phases: [{ name: "One", tasks: [a] }, { name: "Empty" }, { name: "Two", epics: [{ stories: [b] }] }],
      },
    ],
    [{ features: [{ name: "Heading", stories: [{ ...a, passes: false }, b] }] }],
    [{ other: { tasks: [{ title: "no" }] }, master: { tasks: [a, b] } }],
    [{ prd: { userStories: [a, b] } }],
    [
      {
        backlog: [
          { ...a, passes: false },
          { ...b, passes: false },
        ],
      },
    ],
  ])("is found in %j", (file) => expect(tasksIn(file).map(({ id }) => id)).toEqual(["1", "2"]));

  test("can be chosen by tag", () => {
    const file = { one: { tasks: [a] }, two: { tasks: [b] } };
    expect(tasksIn(file, { tag: "two" })[0].title).toBe("B");
    expect(() => read(file)).toThrow("hint: choose one of one, two with `--tag`");
  });

  test.each([[[]], [{ tasks: [] }]])("may be empty: %j", (file) => expect(tasksIn(file)).toEqual([]));
  test.each(["", "42", "# Notes", '{"name": "x", "scripts": {}}', "[1, 2]", "\0\0\x01"])(
    "%j is not a task list",
    (text) => expect(() => read(text)).toThrow(/prd\.json:1:\d+: this (is not a task list|task has no title)/),
  );
});

describe("groups", () => {
  const summary = (file) => tasksIn(file).map(({ id, status }) => `${id} ${status}`);
  const phase = (tasks, status = "in-progress") => ({ name: "Phase", status, tasks });

  test.each([
    [[phase([a, b])]],
    [[phase([a]), phase([]), b]],
    [{ features: [{ name: "Auth", status: "open", stories: [{ ...a, passes: false }, b] }] }],
    [{ tasks: [phase([{ ...a, criteria: ["x"] }, b])] }],
    [[{ name: "Release", status: "open", phases: [phase([a]), phase([b])] }]],
    [{ phases: [{ milestones: [phase([a])], tasks: [b] }] }],
  ])("are headings in %j", (file) => expect(summary(file)).toEqual(["1 pending", "2 pending"]));

  test.each([
    [[{ ...a, criteria: ["x"], tasks: [{ ...b, status: "done" }] }]],
    [[{ ...a, passes: false, tasks: [b] }]],
    [[{ ...a, status: "open", issues: [{ number: 7 }] }]],
    [{ userStories: [{ ...a, status: "open", tasks: [{ ...b, status: "done" }] }] }],
  ])("are not seen in a task with parts: %j", (file) => expect(summary(file)).toEqual(["1 pending"]));

  test.each([
    [{ phases: [phase([a])], milestones: [phase([b])] }, '"phases" and "milestones"'],
    [{ features: [phase([a])], milestones: [phase([b])] }, '"features" and "milestones"'],
    [{ features: [a], phases: [phase([b])] }, '"features" and "phases"'],
    [{ phases: [{ tasks: [a], stories: [b] }] }, '"tasks" and "stories"'],
  ])("that rival each other are refused: %j", (file, keys) =>
    expect(() => read(file)).toThrow(`both ${keys} could be the task list`),
  );

  test.each([
    [{ phases: [{ tasks: [{ ...a, passes: false }], stories: [b] }] }, ["1 pending"], "stories"],
    [{ tasks: [{ ...a, passes: false }], phases: [phase([b])] }, ["1 pending"], "phases"],
    [{ tasks: [], archive: { tasks: [a] } }, [], "archive"],
    [{ tasks: [], risks: [{ ...a, status: "open" }] }, [], "risks"],
  ])("and lists that are not run are named: %j", (file, tasks, key) => {
    expect(summary(file)).toEqual(tasks);
    expect(read(file).warnings[0]).toContain(`"${key}" is not run`);
  });

  test("pass on that they are done or cancelled", () => {
    const dropped = phase(
      [
        { ...a, passes: false },
        { ...b, passes: true },
      ],
      "cancelled",
    );
    const finished = {
      status: "done",
      phases: [
        phase([
          { id: 3, title: "C" },
          { id: 4, title: "D", passes: false },
        ]),
      ],
    };
    const file = { milestones: [dropped, finished] };
    expect(summary(file)).toEqual(["1 cancelled", "2 done", "3 done", "4 done"]);
    expect(read(file).warnings).toEqual([expect.stringContaining("counts as done, since its group is")]);
  });
});

test.each([
  "Run:\n```bash\n[ -f x ] && tilth run\n```\nTasks:\n```json\nJSON\n```\n",
  "```js\n// a script\nrun();\n```\n~~~ javascript title=prd\n// tonight\nJSON\n~~~\n```json\n[]\n```",
  "[A link](x)\r\n```\r\ntext\r\n```\r\n```\r\nJSON```\r\n",
  "```json\nJSON",
])("the JSON is found in the fences of %j", (text) =>
  expect(tasksIn(text.replace("JSON", JSON.stringify([a]))).map(({ title }) => title)).toEqual(["A"]),
);

test("all errors come at once, each with its place", () => {
  const text =
    '[\n{"id": "a", "title": "x", "dependsOn": "b"},\n{"id": "b", "title": "x", "dependsOn": "a, b", "checks": [7]},\n{"id": "a", "title": "x", "Title": "y"}\n]';
  expect(() => read(text)).toThrow(
    /:3:48: "checks" is \[7\].*\nhint: .*\n.*:4:27: "Title" is given twice.*\nhint: .*\n.*:4:1: the id a is a duplicate.*\nhint: .*\n.*:3:1: b depends on itself.*\nhint: .*\n.*a -> b -> a/,
  );
  expect(() => read('[\n{"id": 1 "title": "x"},\n{"id": “2”}\n]')).toThrow(
    /prd.json:2:10: a comma is missing.*\nhint: .*\nprd.json:3:8: this is not JSON/,
  );
});

test("doubts are warnings", () => {
  const { warnings } = read({
    chekcs: "make",
    tasks: [
      {
        ...a,
        acceptance_critera: ["x"],
        status: "review",
        dependsOn: [9],
        priority: "soon",
        limits: { max_iteration: 1 },
        files: ["x"],
      },
    ],
  });
  expect(warnings).toEqual(
    [
      /"chekcs".*\nhint: .*"checks"/,
      /"review", which counts as pending/,
      /priority "soon"/,
      /"max_iterations"/,
      /"acceptance_criteria"/,
      /depends on 9/,
      /no acceptance criteria/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test("limits apply on both sides, and a dependency path through every task is no problem", () => {
  const chain = (length) => Array.from({ length }, (_, id) => ({ id, title: "t", depends_on: [id + 1] }));
  const nested = (depth) => `[{"title": "t", "x": ${"[".repeat(depth - 2)}${"]".repeat(depth - 2)}}]`;
  expect(inRunOrder(tasksIn(chain(10_000)))[0].id).toBe("9999");
  expect(() => read(chain(10_001))).toThrow("more than 10,000 tasks");
  expect(tasksIn(nested(64))).toHaveLength(1);
  expect(() => read(nested(65))).toThrow("more than 64 levels");
  const big = join(scratch(), "big.json");
  put(big, " ".repeat(20 * 2 ** 20 + 1));
  expect(() => readPlan(big)).toThrow("over 20 MB");
});
