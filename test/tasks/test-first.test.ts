import { expect, test } from "vitest";
import { Source } from "../../src/tasks/file/source.ts";
import { readPlan } from "../../src/tasks/read.ts";
import { read, ticked } from "../kit/task-files.ts";

test.each([
  [{ title: "Write the failing test" }, true],
  [{ title: "Test the parser", description: "The tests must fail before the parser exists." }, true],
  [{ title: "Add a spec", acceptance_criteria: ["Run it and verify it fails."] }, true],
  [{ title: "Write the failing test", red: true }, false],
  [{ title: "Write a failing test, then implement it" }, false],
  [{ title: "Fix the failing test" }, false],
  [{ title: "Test the login", description: "It should fail with a wrong password." }, false],
])("for %j, red is suggested: %s", (fields, isSuggested) => {
  const { warnings } = read([{ description: "Do it.", acceptance_criteria: ["Done"], ...fields }]);
  expect(warnings.some((warning) => warning.includes('"red": true'))).toBe(isSuggested);
});

const name = "tasks.md";
const PLAN = `## Tests first (they MUST FAIL before the implementation)

- [ ] T001 Contract test for POST
- [ ] T002 Contract test for GET

## Core

- [ ] T003 Build the routes
- [ ] T004 Add logging
`;

test("in Markdown, tasks whose tests must fail are joined to the next, whose commit marks them all done", () => {
  const { plan, warnings } = read(PLAN, { name });
  expect(plan.tasks.map(({ id }) => id)).toEqual(["T003", "T004"]);
  expect(plan.tasks[0].description).toMatch(/test for POST.*test for GET/s);
  expect(warnings).toContainEqual(expect.stringMatching(/T001, T002 must fail.*joined.*T003/));
  expect(ticked(PLAN, 0, name).toString()).toBe(PLAN.replace(/\[ \](?= T00[123])/g, "[x]"));
});

test("such a task with none after it stays, with a warning", () => {
  const { plan, warnings } = read("- [ ] T001 Write a failing test\n", { name });
  expect([plan.tasks.length, warnings]).toEqual([
    1,
    expect.arrayContaining([expect.stringContaining("no task follows")]),
  ]);
});

test("a session that began before tasks were joined keeps its own", () => {
  const session = { start: { reading: 3 }, tasks: new Map(), listed: [] };
  expect(readPlan(new Source(name, Buffer.from(PLAN)), undefined, session).plan.tasks).toHaveLength(4);
});
