import { mkdirSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { testCountsSchema } from "../../../journal/index.ts";
import { digest, keepNewest, parseAs, readIfPresent, replaceFile, type Secrets } from "../../../support/index.ts";
import type { CheckResult } from "./checks.ts";
import { lineCoverageSchema } from "./written-reports.ts";

/** Where a check ran, from what proves least. A cold checkout is one in which setup ran on that very tree. */
const GRADES = ["worktree", "clean", "cold"] as const;
export type Grade = (typeof GRADES)[number];

const failureSchema = z.object({ name: z.string(), message: z.string() });
const recordSchema = z.object({
  grade: z.enum(GRADES),
  command: z.string(),
  ok: z.boolean(),
  output: z.string(),
  ms: z.number(),
  timedOut: z.boolean().optional(),
  madeFiles: z.boolean().optional(),
  coverage: lineCoverageSchema.optional(),
  tests: z
    .object({
      counts: testCountsSchema.optional(),
      passed: z.array(z.string()),
      skipped: z.array(z.string()),
      namesAllPassed: z.boolean(),
      failures: z.array(failureSchema),
      loadFailures: z.array(failureSchema),
    })
    .optional(),
});
export type RecordedResult = z.infer<typeof recordSchema>;

/** Only recent trees are ever asked about again. */
const MOST_FILES = 200;

/**
 * The result of each command on each tree, under one setup. Green ones outlast the run. They stay on this machine, since
 * whoever can write a remote's state could otherwise prove anything.
 */
export class ProofRecords {
  /** A person may mend the cause of a red result between runs, so these are forgotten with the run. */
  private readonly red = new Map<string, RecordedResult>();
  private readonly redStreaks = new Map<string, number>();

  constructor(
    private readonly folder: string,
    private readonly setupDigest: () => string,
    private readonly secrets: Secrets,
  ) {}

  /** A green result that proves at least as much as `grade`. */
  green(tree: string, command: string, grade: Grade = "worktree"): RecordedResult | undefined {
    const result = parseAs(recordSchema, readIfPresent(this.pathOf(tree, command)));
    return result && GRADES.indexOf(result.grade) >= GRADES.indexOf(grade) ? { ...result, command } : undefined;
  }

  lastRed(tree: string, command: string): RecordedResult | undefined {
    return this.red.get(this.pathOf(tree, command));
  }

  add(tree: string, result: RecordedResult): void {
    const path = this.pathOf(tree, result.command);
    if (!result.ok) {
      this.red.set(path, result);
      return;
    }
    this.red.delete(path);
    if (this.green(tree, result.command, result.grade)) return;
    mkdirSync(this.folder, { recursive: true });
    replaceFile(path, JSON.stringify({ ...result, command: this.secrets.mask(result.command) }));
    keepNewest(this.folder, MOST_FILES);
  }

  /** Counts the cases in a row, of any task, for which this check was red. */
  noteOutcome({ command, ok }: Pick<CheckResult, "command" | "ok">): number {
    const streak = ok ? 0 : (this.redStreaks.get(command) ?? 0) + 1;
    this.redStreaks.set(command, streak);
    return streak;
  }

  private pathOf(tree: string, command: string): string {
    return join(this.folder, `${digest(tree, command, this.setupDigest())}.json`);
  }
}
