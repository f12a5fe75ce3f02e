// What a run of a check came to: its tests, its errors and its coverage.
export { readCoverage } from "./coverage.ts";
export { readJUnit } from "./junit.ts";
export { OutputReader } from "./output-reader.ts";
export { mergeResults, type TestFailure, type TestResults } from "./test-results.ts";
