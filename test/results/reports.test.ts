import { expect, test } from "vitest";
import { readCoverage } from "../../src/results/coverage.ts";
import { readJUnit } from "../../src/results/junit.ts";
import { COVERAGE_RUNS, expectResults, FOLDER, JUNIT_RUNS, linesNotRun, recorded } from "../kit/runners.ts";

test.each(Object.keys(JUNIT_RUNS))("%s is read", async (name) => {
  expectResults(await readJUnit(recorded(name), FOLDER), JUNIT_RUNS[name][2]);
});

test("a report in Surefire's shape is read, and a flaky test has passed", async () => {
  const xml = `\ufeff<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="a.MathTest" tests="4"><properties><property name="x" value="y"/></properties>
  <testcase name="adds" classname="a.MathTest"><flakyFailure message="once"/></testcase>
  <testcase name="subtracts" classname="a.MathTest">
    <failure message="expected: &lt;1&gt;"><![CDATA[expected: <1> &amp; more]]></failure>
  </testcase>
  <testcase name="divides" classname="a.MathTest"><error message="/ by&#32;zero"/></testcase>
  <testcase name="waits" classname="a.MathTest"><skipped/></testcase>
</testsuite>`;
  expectResults(await readJUnit(xml), {
    counts: [1, 2, 1],
    passed: ["a.MathTest > adds"],
    skipped: ["a.MathTest > waits"],
    failed: { "a.MathTest > subtracts": "expected: <1> &amp; more", "a.MathTest > divides": "/ by zero" },
  });
});

test("reports in PHPUnit's and RSpec's shapes are read", async () => {
  const xml = `<testsuites><testsuite name="unit"><testsuite name="MathTest">
  <testcase name="testAdds with data set #0" class="MathTest" classname="MathTest" line="6"/>
  <testcase classname="spec.math_spec" name="Math subtracts"><failure message="got: 2">at line 4</failure></testcase>
</testsuite></testsuite></testsuites>`;
  expectResults(await readJUnit(xml), {
    counts: [1, 1, 0],
    passed: ["MathTest > testAdds with data set #0"],
    failed: { "spec.math_spec > Math subtracts": "got: 2\nat line 4" },
  });
});

test("a document's own entities are not expanded", async () => {
  const xml = '<!DOCTYPE t [<!ENTITY a "grown">]><testsuite><testcase name="&a;&#9999999;"/></testsuite>';
  expect((await readJUnit(xml)).passed).toEqual(["&a;&#9999999;"]);
});

test.each([
  ["nothing", ""],
  ["text", "ok 1"],
  ["other XML", "<project><testsuite/></project>"],
  ["Clover", "<coverage><project/></coverage>"],
  ["half a report", recorded("junit-node").slice(0, 2000)],
  ["endless nesting", `${"<testsuite>".repeat(20_000)}${"</testsuite>".repeat(20_000)}`],
  ["an endless range", "mode: set\na.go:1.1,999999999.1 1 0\n"],
])("%s is no report", async (_, text) => {
  expect([await readJUnit(text), await readCoverage(text)]).toEqual([undefined, undefined]);
});

test.each(Object.keys(COVERAGE_RUNS))("%s gives the lines that did not run", async (name) => {
  expect(linesNotRun(await readCoverage(recorded(name)))).toEqual(COVERAGE_RUNS[name][2]);
});

test.each([
  "SF:a\r\nDA:1,1,sum\r\nDA:2,0\r\nDA:3,0\r\nend_of_record\r\nSF:a\r\nDA:1,0\r\nDA:2,5\r\nend_of_record\r\n",
  "mode: count\na:1.1,1.9 1 1\na:2.1,3.9 1 0\na:1.1,1.9 1 0\na:2.1,2.5 1 7\na:4.1,4.2 0 0\n",
  `<coverage><packages><class filename="a"><line number="1" hits="1"/><line number="2" hits="0"/></class>
  <class filename="a"><line number="2" hits="1"/><line number="3" hits="0"/></class></packages></coverage>`,
])("a line ran if any mention of its file says so (%#)", async (text) => {
  expect(Object.fromEntries((await readCoverage(text)).get("a"))).toEqual({ 1: true, 2: true, 3: false });
});
