import { expect, test } from "vitest";
import { task } from "../kit/project.ts";
import { sed } from "../kit/replies.js";
import { kinds, RED, returns, testFirst } from "../kit/tap.ts";
import { ASSERTION, BREAK, CHECK, CODE, till } from "../kit/till.ts";

const CAPPED = "run --max-iterations-per-task 4";
const redFirst = { tasks: [task(1, { red: true }), task(2, { depends_on: ["T-1"] })] };

test.each([
  ["breaks an old test", `${RED}; ${BREAK}`, {}, /not meant to fail: adds/],
  ["edits an old test to fail", `${RED}; ${sed("s/= 5/= 6/", "test/add.cases")}`, {}, /not meant to fail: adds/],
  ["fails the linter", `${RED}; touch bad`, { checks: [CHECK, "true lint; [ ! -f bad ]"] }, /lint/],
])("a red task that also %s does not land", async (_, work, prd, told) => {
  const p = await testFirst([work, CODE], prd);
  await p.stops(CAPPED, "iter_cap", 3);
  expect([p.results().at(-1), p.requests("evaluator")]).toEqual([expect.stringMatching(told), []]);
});

test("with a runner that names nothing and ends at its first failure, a new failure hides no old one", async () => {
  const red = `${ASSERTION} > test/a.test.sh`;
  const honest = await till({ work: [red, CODE], prd: redFirst });
  await honest.finishes();
  expect(honest.summary().tasks[0].proof.red_tests).toEqual(["test/a.test.sh"]);
  const breaking = await till({ work: [`${red}; ${BREAK}`, CODE], prd: redFirst });
  await breaking.stops(CAPPED, "iter_cap", 3);
  expect(breaking.results().at(-1)).toContain("also fails without the tests that are meant to fail");
});

test("a test-first task whose test passes is sent back once, and then has a finding", async () => {
  const p = await testFirst(["echo 'is true: true' >> test/add.cases"]);
  await p.finishes();
  expect([returns(p), kinds(p)]).toEqual([["red_tests"], ["tests_pass_without_change"]]);
});

test("a task in between is sent back once, and lands with the tests still failing", async () => {
  const p = await testFirst([RED, "echo more >> README.md", CODE]);
  await p.finishes();
  expect([returns(p), kinds(p)]).toEqual([["red_tests"], []]);
  expect(p.summary().tasks.map(({ proof }) => proof.red_tests)).toEqual([["doubles"], ["doubles"], undefined]);
});

test.each([
  ["weakens the failing test", sed("s/= 8/= 0/", "test/add.cases")],
  ["removes it", sed("/doubles/d", "test/add.cases")],
  ["keeps the runner from it", `echo 'exit 0' > test/run.sh`],
  ["is the last, and leaves it failing", "echo more >> README.md"],
])("a later task that %s does not land", async (_, work) => {
  const p = await testFirst([RED, work]);
  await p.stops(CAPPED, "iter_cap", 3);
  expect([p.summary().counts.done, p.requests("evaluator", "T-2")]).toEqual([1, []]);
});

test("a tip with failing tests is never all_done, and a task that is added later finishes it", async () => {
  const p = await testFirst([RED, CODE], { tasks: [task(1, { red: true })] });
  expect((await p.stops("run", "blocked", 3)).out).toMatch(/T-1 added still fail.*doubles/);
  p.put("prd.json", JSON.stringify({ checks: [CHECK], ...redFirst }));
  await p.finishes("resume");
});

test.each(["run --proof off", "run --proof clean", "run --parallel 2"])(
  "%s finishes a test-first plan",
  async (line) => {
    const p = await testFirst([RED, CODE], redFirst);
    await p.finishes(line);
    expect([returns(p), kinds(p)]).toEqual([[], []]);
  },
);
