import type { RunnerRow } from "../runner-run.ts";
import { GO_ROW } from "./go-row.ts";
import { AVA_ROW, JEST_ROW, MOCHA_ROW, VITEST_ROW } from "./javascript-rows.ts";
import { NODE_SPEC_ROW } from "./node-rows.ts";
import { PYTEST_ROW, UNITTEST_ROW } from "./python-rows.ts";
import { CARGO_ROW, NEXTEST_ROW } from "./rust-rows.ts";
import { TAP_ROW } from "./tap-row.ts";

/** Every pattern starts with ^, has no | outside a group, and must take linear time on any line. */
export const RUNNER_ROWS: RunnerRow[] = [
  TAP_ROW,
  NODE_SPEC_ROW,
  VITEST_ROW,
  JEST_ROW,
  MOCHA_ROW,
  AVA_ROW,
  PYTEST_ROW,
  UNITTEST_ROW,
  GO_ROW,
  CARGO_ROW,
  NEXTEST_ROW,
];
