import { expect, test } from "vitest";
import { project, task, tasks } from "../kit/project.ts";
import { bash, inOrder, submit } from "../kit/replies.js";
import { findings, kinds, NEW_CASE, proofOf, returns, withTap } from "../kit/tap.ts";
import { CODE } from "../kit/till.ts";

const report = async (p) => (await p.tilth("report")).stdout;

test("added tests that no check runs are sent back once, and the check says that it ran none", async () => {
  const p = await project({
    prd: { checks: ["cd qa && node --test"], tasks: tasks(1) },
    files: { "qa/README.md": "" },
    worker: inOrder([bash(`echo 'exports.a = 1' > a.js; echo 'test("has a", () => {})' > a.test.js`)]),
  });
  const { out } = await p.finishes();
  expect([returns(p), kinds(p), p.requests("evaluator").length]).toEqual([["tests_not_run"], ["tests_not_run"], 1]);
  for (const text of [out, p.requests("evaluator")[0].raw, await report(p)]) expect(text).toContain("ran no tests");
});

test.each([
  ['the test "doubles"', []],
  ['the test "triples a negative"', [expect.stringContaining("triples a negative")]],
])("a case whose evidence is %s has the findings %j", async (evidence, texts) => {
  const claim = { ac_coverage: [{ criterion: "It works", addressed_by: "src/till.sh", evidence }] };
  const p = await withTap({ work: [`${CODE}; ${NEW_CASE} >> test/add.cases`], claim });
  await p.finishes();
  expect(findings(p).map(({ text }) => text)).toEqual(texts);
});

test("why nothing was proved is said in words", async () => {
  const p = await withTap({ work: [CODE] });
  await p.finishes();
  expect([proofOf(p).why_unproved, await report(p)]).toEqual(["no_test_changed", expect.stringMatching(/no test/i)]);
});

test("the worker gets the failures of a check that failed before the work, also after a resume", async () => {
  const p = await withTap({ work: [CODE], files: { "test/twice.cases": 'doubles: [ "$(twice 4)" = 8 ]\n' } });
  await p.stops("run --max-iterations-per-task 1", "iter_cap", 3);
  await p.finishes("resume --max-iterations-per-task 9");
  for (const { raw } of p.requests("worker").slice(0, 2)) expect(raw).toMatch(/before any work.*✗ doubles/s);
});

test.each([
  ["prd.json", JSON.stringify({ checks: ["true"], tasks: tasks(1) }), "run"],
  ["plan.md", "- [ ] T-1 Task 1\n", "run --check true"],
])("checks that run outside the project of %s are told of first and in the report", async (name, text, line) => {
  const p = await project({ files: { "packages/api/package.json": "{}", [`packages/api/docs/${name}`]: text } });
  const { out } = await p.finishes(`${line} packages/api/docs/${name}`);
  expect(out).toMatch(/warning: .*packages\/api.*▸ T-1/s);
  expect(p.summary().checks_elsewhere).toEqual({ project: "packages/api", directory: "." });
  expect(await report(p)).toMatch(/packages\/api.*root|root.*packages\/api/);
});

test("checks that enter the file's project are not elsewhere", async () => {
  const files = { "packages/api/package.json": "{}", "packages/api/docs/plan.md": "- [ ] T-1 Task 1\n" };
  const p = await project({ files });
  const { out } = await p.finishes(["run", "packages/api/docs/plan.md", "--check", "cd packages/api && true"]);
  expect([out.includes("belongs to"), p.summary().checks_elsewhere]).toEqual([false, undefined]);
});

test("a final review of part of the branch says how much was read, and which files were not", async () => {
  const long = (name) => `awk 'BEGIN { for (n = 1; n <= 4000; n++) print "export const line" n " = 1;" }' > ${name}`;
  const p = await project({
    prd: [task(1)],
    worker: inOrder([bash(`${long("a.js")}; ${long("b.js")}; echo short > c.js`), submit()]),
  });
  await p.finishes("run --final-review");
  const { partial } = p.summary().final_review;
  const shown = p
    .requests("evaluator")
    .at(-1)
    .raw.match(/\+export const line|\+short/g).length;
  expect(partial).toEqual({ lines: 8001, lines_shown: expect.closeTo(shown, -1), files_not_read: ["a.js", "b.js"] });
  expect(await report(p)).toMatch(/final review.* of .*8,001.*a\.js.*b\.js/s);
  expect(await report(p)).not.toMatch(/accepted the whole/);
});
