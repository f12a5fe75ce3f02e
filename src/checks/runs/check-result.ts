import * as z from "zod";
import { testResultsSchema } from "../../results/index.ts";
import { notInstalledIn } from "../../shell/index.ts";
import { lineCoverageSchema } from "./written-reports.ts";

/** Where a check ran, from the weakest evidence up. "cold" is a clean checkout that was set up on that exact tree. */
export const GRADES = ["worktree", "clean", "cold"] as const;
export type Grade = (typeof GRADES)[number];

/** The result of a check, a setup command or a hook. */
export const checkResultSchema = z.object({
  command: z.string(),
  ok: z.boolean(),
  output: z.string(),
  ms: z.number(),
  timedOut: z.boolean().optional(),
  isSetup: z.boolean().optional(),
  grade: z.enum(GRADES).optional(),
  /** Absent when neither its output nor a JUnit file could be read. */
  tests: testResultsSchema.optional(),
  /** Of each changed file that its coverage report has: the lines that ran, and those that did not. */
  coverage: lineCoverageSchema.optional(),
  /** Whether it left new files in the checkout, which a later check may need. */
  madeFiles: z.boolean().optional(),
});
export type CheckResult = z.infer<typeof checkResultSchema>;

/** How a command that did not succeed ended, in a word or a few. */
export function describeFailure({ timedOut, output }: Pick<CheckResult, "timedOut" | "output">): string {
  const missing = notInstalledIn(output);
  return timedOut ? "timed out" : missing ? `could not run, since ${missing} is not installed` : "failed";
}

/** The tests that failed or did not load. */
export function failingNames({ tests }: CheckResult): string[] {
  return [...(tests?.failures ?? []), ...(tests?.loadFailures ?? [])].map(({ name }) => name);
}
