import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { digest, keepNewest, parseAs, readIfPresent, replaceFile, type Secrets } from "../../support/index.ts";
import { type CheckResult, checkResultSchema, GRADES, type Grade } from "./check-result.ts";

/** Only recent trees are ever asked about again. */
const MOST_FILES = 200;

/**
 * The result of each command on each tree, under one setup. Passes are kept between runs. They never leave this
 * machine, since anyone who can write a remote's state could otherwise fake a pass.
 */
export class CheckRecords {
  /** A person may fix the cause of a failure between runs, so failures are kept in memory only. */
  private readonly failures = new Map<string, CheckResult>();

  constructor(
    private readonly folder: string,
    private readonly setupDigest: string,
    private readonly secrets: Secrets,
  ) {}

  /** A recorded pass whose grade is at least `grade`. */
  pass(tree: string, command: string, grade: Grade = "worktree"): CheckResult | undefined {
    const result = parseAs(checkResultSchema, readIfPresent(this.pathOf(tree, command)));
    return result && GRADES.indexOf(result.grade ?? "worktree") >= GRADES.indexOf(grade)
      ? { ...result, command }
      : undefined;
  }

  lastFailure(tree: string, command: string): CheckResult | undefined {
    return this.failures.get(this.pathOf(tree, command));
  }

  add(tree: string, result: CheckResult): void {
    const path = this.pathOf(tree, result.command);
    if (!result.ok) {
      this.failures.set(path, result);
      return;
    }
    this.failures.delete(path);
    if (this.pass(tree, result.command, result.grade)) return;
    mkdirSync(this.folder, { recursive: true });
    replaceFile(path, JSON.stringify({ ...result, command: this.secrets.mask(result.command) }));
    keepNewest(this.folder, MOST_FILES);
  }

  private pathOf(tree: string, command: string): string {
    return join(this.folder, `${digest(tree, command, this.setupDigest)}.json`);
  }
}
