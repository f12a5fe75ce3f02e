// The stored and reported forms of a proof and of a page that was opened.

import * as z from "zod";
import { firstOf, oneLine, plural } from "../support/index.ts";

const text = z.string();
const optionalList = z.array(text).optional();

/** A fact about a change that its evaluator and a person should both know. The text's first line is a summary. */
export const findingSchema = z.object({ kind: text, text, paths: z.array(text) });

export const shownSchema = z.object({
  checks: z.enum(["clean", "worktree", "none"]).describe("Where the checks passed"),
  new_tests: z
    .enum(["fail_without_change", "do_not_load_without_change", "pass_without_change", "none"])
    .describe("What the new tests do on the old code"),
  why_unproved: z
    .enum(["no_test_changed", "no_code_changed", "no_check_runs_tests", "tests_not_run", "proof_off"])
    .optional()
    .describe("Why `new_tests` is `none`. Earlier releases did not record it"),
  failing_without_change: optionalList.describe("The first few tests that fail without the change, if they are named"),
  untested_code: z.boolean().optional().describe("Whether code changed and no test did"),
  unrun_lines: z
    .record(text, z.array(z.int()))
    .optional()
    .describe("By file, the changed lines that no test ran, if a check wrote coverage"),
  ran_no_tests: optionalList.describe("The checks that passed without running any test"),
  red: z.boolean().optional().describe("Whether the change adds tests that are meant to fail"),
  red_tests: optionalList.describe("The tests, or their files, that are meant to fail and still do"),
  red_checks: optionalList.describe("The checks that fail because of those tests"),
  pages: optionalList.describe("The paths that were opened in a browser"),
  pages_not_seen: z
    .record(text, text)
    .optional()
    .describe("For each page that was not seen, what the browser got instead"),
});

export type Finding = z.infer<typeof findingSchema>;
/** What a proof showed. In JSON its key is `proof`. */
export type Shown = z.infer<typeof shownSchema>;

const MOST_UNRUN = { files: 10, ranges: 12 };

/** Such as "src/price.js 6-8, 12". Empty when every changed line ran, or no check wrote coverage. */
export function describeUnrunLines({ unrun_lines = {} }: Shown, quote: (path: string) => string): string {
  const files = Object.entries(unrun_lines).map(([path, lines]) => {
    const all = new Set(lines);
    const [starts, ends] = [lines.filter((line) => !all.has(line - 1)), lines.filter((line) => !all.has(line + 1))];
    const ranges = starts.map((start, index) => (start === ends[index] ? `${start}` : `${start}-${ends[index]}`));
    return `${quote(path)} ${lines.length > 1 ? "lines" : "line"} ${firstOf(ranges, MOST_UNRUN.ranges).join(", ")}`;
  });
  return firstOf(files, MOST_UNRUN.files).join("; ");
}

/** One page at one width, as a browser showed it. */
export const pageViewSchema = z.object({
  path: text,
  width: z.int(),
  /** Absent when nothing answered. */
  status: z.int().optional(),
  /** Where the browser ended up, if that is another page. */
  endedAt: text.optional(),
  /** Whether it shows no text, picture or control. */
  isBlank: z.boolean().optional(),
  /** Its file in the session's pictures/. */
  picture: z.object({ name: text, height: z.int() }).optional(),
  outline: text,
  /** Uncaught errors, and requests to the app that failed. */
  errors: z.array(text),
  /** The other hosts that the page was kept from reaching. */
  blocked: z.array(text),
  /** By how many pixels it is wider than the window. */
  overflow: z.int(),
});

export type PageView = z.infer<typeof pageViewSchema>;

/** What the browser got instead of the page, if it did not get to see the page. */
export function whyNotSeen({ status, endedAt, isBlank }: PageView): string | undefined {
  if (endedAt) return `the browser ended up at ${endedAt}`;
  if (!status || status >= 400) return status ? `it answered ${status}` : "it did not answer";
  return isBlank ? "it shows nothing" : undefined;
}

/** A page's facts in a line, for the models and for people. */
export function describePageView(view: PageView): string {
  const { status, overflow, errors, blocked, endedAt, isBlank } = view;
  return [
    (endedAt || isBlank) && `not seen: ${whyNotSeen(view)}`,
    status ? `status ${status}` : "no answer",
    status && (overflow > 0 ? `overflows sideways by ${overflow} px` : "no sideways overflow"),
    errors.length > 0 && plural(errors.length, "error"),
    blocked.length > 0 && `kept from reaching ${firstOf(blocked, 3).join(", ")}`,
  ]
    .filter(Boolean)
    .join("; ");
}

/** A finding's first line, and the output that may follow it. */
export function splitFinding({ text }: Finding): { headline: string; output: string } {
  const [first = "", ...rest] = text.trim().split("\n");
  return { headline: oneLine(first, 500), output: rest.join("\n").replace(/^\s*\n/, "") };
}
