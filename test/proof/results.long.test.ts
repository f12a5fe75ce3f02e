import { expect, test } from "vitest";
import { verdict } from "../kit/replies.js";
import { findings, kinds, proofOf, returns, withTap } from "../kit/tap.ts";
import { CHECK, CODE, till } from "../kit/till.ts";

const SUBTRACT = "echo 'add() { echo $(($1 - $2)); }' > src/till.sh";
const briefOf = (p) => p.requests("evaluator").at(-1).body.messages[1].content;

test("tests that only fail to load are said to, with no finding", async () => {
  const spec = `import test from "node:test"; import { one } from "../src/one.mjs"; test("is one", () => one);`;
  const p = await till({
    work: [`echo 'export const one = 1' > src/one.mjs; echo '${spec}' > test/one.test.mjs`],
    prd: { checks: ["node --test test/*.mjs"] },
    files: { "test/old.test.mjs": 'import test from "node:test"; test("old", () => {});' },
  });
  await p.finishes();
  expect([findings(p), proofOf(p).new_tests]).toEqual([[], "do_not_load_without_change"]);
  expect(briefOf(p)).toMatch(/not shown to catch anything/);
});

test.each([
  ["skips its new test", "echo 'doubles: skip' > test/twice.cases", "doubles"],
  ["ends the run before old tests", "echo 'early: end' > test/a.cases", "adds zero"],
])("work that %s gets tests_skipped", async (_, spoil, name) => {
  const p = await withTap({ work: [`${CODE}; ${spoil}`] });
  await p.finishes();
  expect(findings(p)).toContainEqual(
    expect.objectContaining({ kind: "tests_skipped", text: expect.stringContaining(name) }),
  );
});

test("code with no test, and lines that no test ran, are evidence and no finding", async () => {
  const lcov = "mkdir -p out; printf 'SF:src/till.sh\\nDA:1,1\\nDA:3,0\\nend_of_record\\n' > out/lcov.info";
  const p = await withTap({ work: [CODE], prd: { checks: [`${lcov}; ${CHECK}`] } });
  await p.finishes();
  expect([findings(p), proofOf(p)]).toMatchObject([[], { untested_code: true, unrun_lines: { "src/till.sh": [3] } }]);
  expect(briefOf(p)).toMatch(/src\/till\.sh.{0,10}line 3/);
});

test.each([
  [["adds"], []],
  [["adds zero"], ["old_tests"]],
])("a change of behaviour that names %j as outdated goes back for %j", async (outdated_tests, back) => {
  const update = `echo 'adds: [ "$(add 2 3)" = -1 ]' > test/add.cases; echo 'adds zero: [ "$(add 2 0)" = 2 ]' >> test/add.cases`;
  const p = await withTap({ work: [`${SUBTRACT}; ${update}`], claim: { outdated_tests } });
  await p.finishes();
  expect([returns(p), kinds(p)]).toEqual([back, ["old_tests_fail"]]);
  expect(findings(p)[0].text).toContain("Failing: adds.");
});

test("the worker gets a failing test's name first, however much was printed around it", async () => {
  const p = await withTap({ work: [SUBTRACT], prd: { checks: [`seq 20000; ${CHECK}; red=$?; seq 20000; exit $red`] } });
  await p.stops("run --max-iterations-per-task 3", "iter_cap", 3);
  expect(p.results()[1]).toMatch(/✗ adds\n/);
  expect(p.results()[1].length).toBeLessThan(2000);
});

test("an unknown runner is read through the JUnit file that it has just written", async () => {
  const report = `<testsuite><testcase name="doubles">$(grep -qF '* 2' src/till.sh || echo '<failure message="no"/>')</testcase></testsuite>`;
  const p = await till({
    work: [`${CODE}; echo '# doubles' > test/twice.spec`],
    files: {
      "test/run.sh": `test -f test/twice.spec || exit 0\nmkdir -p out; cat > out/results.xml <<END\n${report}\nEND\ngrep -qF '* 2' src/till.sh\n`,
    },
  });
  await p.finishes();
  expect(proofOf(p).failing_without_change).toEqual(["doubles"]);
});

test("the evaluator sees whole functions, and what it could not verify is a finding", async () => {
  const long = (last) => `function total() {\n  const first = 1;\n${"  step();\n".repeat(20)}  return ${last};\n}\n`;
  const criteria = [{ criterion: "It works", met: true, verified: false, evidence: "No browser here." }];
  const p = await till({
    work: [`cat > src/total.js <<END\n${long(2)}END`],
    files: { "src/total.js": long(1) },
    evaluator: () => verdict({ verdict: "accept", criteria }),
  });
  await p.finishes();
  expect([briefOf(p), kinds(p)]).toEqual([expect.stringContaining("const first"), ["criterion_not_verified"]]);
});
