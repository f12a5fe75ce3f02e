// What a proof and a look at a page are stored and reported as.

import * as z from "zod";
import { firstOf, plural } from "../support/index.ts";

const text = z.string();

/** A fact about a change that its evaluator and a person should both know. The text's first line stands alone. */
export const findingSchema = z.object({ kind: text, text, paths: z.array(text) });

export const shownSchema = z.object({
  /** Where the checks passed. */
  checks: z.enum(["clean", "worktree", "none"]),
  new_tests: z.enum(["fail_without_change", "do_not_load_without_change", "pass_without_change", "none"]),
  /** The first few tests that fail without the change, where the runner names them. */
  failing_without_change: z.array(text).optional(),
  /** Code changed, and no test did. */
  untested_code: z.boolean().optional(),
  /** By file, the changed lines that no test ran. Present when a check wrote coverage. */
  unrun_lines: z.record(text, z.array(z.int())).optional(),
  /** The paths that were opened in a browser. */
  pages: z.array(text).optional(),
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
    return `${quote(path)} ${firstOf(ranges, MOST_UNRUN.ranges).join(", ")}`;
  });
  return firstOf(files, MOST_UNRUN.files).join("; ");
}

/** One page at one width, as a browser showed it. */
export const pageViewSchema = z.object({
  path: text,
  width: z.int(),
  /** Absent when nothing answered. */
  status: z.int().optional(),
  /** Its file in the session's pictures/. */
  picture: z.object({ name: text, height: z.int() }).optional(),
  outline: text,
  /** Uncaught errors, and requests to the app that failed. */
  errors: z.array(text),
  /** The other hosts that it asked in vain. */
  blocked: z.array(text),
  /** By how many pixels it is wider than the window. */
  overflow: z.int(),
});

export type PageView = z.infer<typeof pageViewSchema>;

/** A page's facts in a line, for the models and for people. */
export function describePageView({ status, overflow, errors, blocked }: PageView): string {
  return [
    status ? `status ${status}` : "no answer",
    status && (overflow > 0 ? `overflows sideways by ${overflow} px` : "no sideways overflow"),
    errors.length > 0 && plural(errors.length, "error"),
    blocked.length > 0 && `kept from reaching ${firstOf(blocked, 3).join(", ")}`,
  ]
    .filter(Boolean)
    .join("; ");
}
