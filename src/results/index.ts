// Reads the results of a check: its tests, its errors and its coverage.
export { readCoverage } from "./coverage.ts";
export { failuresFirst } from "./failures-first.ts";
export { readJUnit } from "./junit.ts";
export { lacksOnlyAName } from "./missing-names.ts";
export { OutputReader } from "./output-reader.ts";
export {
  describePageView,
  describeUnrunLines,
  type Finding,
  findingSchema,
  type PageView,
  pageViewSchema,
  type Shown,
  shownSchema,
  splitFinding,
  whyNotSeen,
} from "./stored.ts";
export {
  describeTestCounts,
  mergeResults,
  ranNoTests,
  surplus,
  type TestCounts,
  type TestFailure,
  type TestResults,
  testCountsSchema,
  testResultsSchema,
  titleOf,
  totalOf,
} from "./test-results.ts";
