import { describe, expect, test } from "vitest";
import { inRunOrder } from "../../src/tasks/order.ts";
import { a, b, one, read, tasksIn } from "../kit/task-files.ts";

describe("a field with one of Tilth's names", () => {
  const kept = expect.stringContaining("only passed to the worker as text");
  test.each([
    [{ requires: "Node 20" }, "requires: Node 20"],
    [{ requires: [1] }, "requires:\n  - 1"],
    [{ requires: { node: "20" } }, "requires:\n  node: 20"],
    [{ limits: "No new packages" }, "limits: No new packages"],
  ])("is a task's text in %j", (fields, description) => {
    const { plan, warnings } = read([{ ...a, criteria: ["x"], ...fields }]);
    expect([plan.tasks[0].description, warnings]).toEqual([description, [kept]]);
  });

  test.each([
    [{ setup: { node: "20" } }, "setup:\n  node: 20"],
    [{ setup: [{ step: "x" }] }, "setup:\n  - step: x"],
    [{ setup: "Install Node 20 first" }, "setup: Install Node 20 first"],
    [{ copy: ["Welcome back"] }, "copy:\n  - Welcome back"],
    [{ requires: "Node 20" }, "requires: Node 20"],
  ])("is the file's text in %j", (fields, description) =>
    expect(read({ ...fields, tasks: [] })).toMatchObject({
      plan: { description, setup: [], copy: [] },
      warnings: [kept],
    }),
  );

  test("is Tilth's own when it contains a command or a path with a capital", () => {
    const own = { setup: ["Rscript setup.R", "CI=1 npm ci"], copy: ["My Files/key"] };
    expect(read({ ...own, tasks: [] })).toMatchObject({ plan: own, warnings: [] });
  });

  test.each([
    [{ setup: ["npm ci", 5], tasks: [] }, "setup"],
    [[{ ...a, requires: { env: 5 } }], "requires"],
    [[{ ...a, limits: { maxIterations: "many" } }], "limits"],
  ])("is an error in %j", (file, key) =>
    expect(() => read(file)).toThrow(new RegExp(`"${key}" is .*\\nhint: make it`)),
  );
});

describe("a task", () => {
  test("gets no hint for a key that is spelled right", () =>
    expect(read([{ ...a, criteria: ["x"], tasks: ["part"] }]).warnings).toEqual([]));

  test("that depends on a subtask waits for its parent", () => {
    const tasks = [
      { ...a, subtasks: [{ id: 1 }, { id: 2 }], dependencies: ["1.2"] },
      { ...b, dependencies: ["1.1", 1.2, "9.1"] },
      { id: "2.1", title: "C", dependencies: "1.1, 2" },
      { id: 3, title: "D", dependencies: ["2.1"] },
    ];
    expect(tasksIn({ master: { tasks } }).map(({ dependsOn }) => dependsOn)).toEqual([
      [],
      ["1", "9.1"],
      ["1", "2"],
      ["2.1"],
    ]);
  });

  test("keeps all its text, and its subtasks", () => {
    const task = one({
      description: "Main.",
      details: "More.",
      acceptance: "Just one",
      steps: ["Do this"],
      subtasks: [{ title: "Part", status: "done" }],
      verifyCommand: "rm x",
    });
    expect(task).toMatchObject({ criteria: ["Just one"], checks: [], status: "pending" });
    expect(task.description).toBe(
      "Main.\n\ndetails: More.\nsteps:\n  - Do this\nsubtasks:\n  - title: Part\n    status: done\nverifyCommand: rm x",
    );
  });

  test.each([
    [{ passes: true }, "done"],
    [{ Passed: "TRUE" }, "done"],
    [{ status: " Completed " }, "done"],
    [{ complete: "cancelled" }, "cancelled"],
    [{ passes: true, status: "canceled" }, "cancelled"],
    [{ status: "In Progress" }, "pending"],
    [{ passes: "partial" }, "pending"],
    [{ completed: ["step"] }, "pending"],
  ])("with %j is %s", (fields, status) => expect(one(fields).status).toBe(status));

  test("without an id keeps its identity when others are inserted", () => {
    const [x, y] = [
      { description: "Same", steps: ["x"] },
      { description: "Same", steps: ["y"] },
    ];
    const before = tasksIn([{ description: "Alone" }, x, y]).map(({ id }) => id);
    const after = tasksIn([
      { description: "New" },
      y,
      { description: "Alone", steps: ["sharper"], passes: true },
      x,
    ]).map(({ id }) => id);
    expect([after[2], after[3], after[1]]).toEqual(before);
    expect(new Set(tasksIn([x, x]).map(({ id }) => id)).size).toBe(2);
  });

  test("runs after its dependencies, then by priority, then in file order", () => {
    const file =
      '[{"id":1.10,"title":"a","priority":"Low"},{"id":"1.1","title":"b","priority":0,"dependencies":[3,"gone"]},{"id":"3","title":"c","priority":"Should"},{"id":4,"title":"d"},{"id":5,"title":"e","priority":"MEDIUM"}]';
    expect(inRunOrder(tasksIn(file)).map(({ id }) => id)).toEqual(["3", "1.1", "5", "1.10", "4"]);
  });
});
