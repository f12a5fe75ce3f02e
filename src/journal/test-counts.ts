import * as z from "zod";
import { firstOf, formatCount } from "../support/index.ts";

export const testCountsSchema = z.object({ passed: z.int(), failed: z.int(), skipped: z.int() });

/** Some runners, such as a plain `go test`, count nothing. */
export function describeTestCounts(counts?: z.infer<typeof testCountsSchema>): string {
  if (!counts) return "the runner gives no count of its tests";
  const others = (["failed", "skipped"] as const).filter((outcome) => counts[outcome] > 0);
  return [`${formatCount(counts.passed)} passed`, ...others.map((one) => `${formatCount(counts[one])} ${one}`)].join(
    ", ",
  );
}

const MOST_UNRUN = { files: 10, ranges: 12 };

/** Such as "src/price.js 6-8, 12". Empty when every changed line ran, or no check wrote coverage. */
export function describeUnrunLines(
  { unrun_lines = {} }: { unrun_lines?: Record<string, number[]> },
  quote: (path: string) => string,
): string {
  const files = Object.entries(unrun_lines).map(([path, lines]) => {
    const all = new Set(lines);
    const [starts, ends] = [lines.filter((line) => !all.has(line - 1)), lines.filter((line) => !all.has(line + 1))];
    const ranges = starts.map((start, index) => (start === ends[index] ? `${start}` : `${start}-${ends[index]}`));
    return `${quote(path)} ${firstOf(ranges, MOST_UNRUN.ranges).join(", ")}`;
  });
  return firstOf(files, MOST_UNRUN.files).join("; ");
}
