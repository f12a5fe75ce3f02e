import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { digest, keepNewest, parseAs, readIfPresent, replaceFile, type Secrets } from "../../support/index.ts";
import { type CheckResult, checkResultSchema, GRADES, type Grade } from "./check-result.ts";

/** Only recent trees are ever asked about again. */
const MOST_FILES = 200;

/**
 * The result of each command on each tree, under one setup. Green ones outlast the run. They stay on this machine, since
 * whoever can write a remote's state could otherwise prove anything.
 */
export class CheckRecords {
  /** A person may mend the cause of a red result between runs, so these are forgotten with the run. */
  private readonly red = new Map<string, CheckResult>();

  constructor(
    private readonly folder: string,
    private readonly setupDigest: string,
    private readonly secrets: Secrets,
  ) {}

  /** A green result that proves at least as much as `grade`. */
  green(tree: string, command: string, grade: Grade = "worktree"): CheckResult | undefined {
    const result = parseAs(checkResultSchema, readIfPresent(this.pathOf(tree, command)));
    return result && GRADES.indexOf(result.grade ?? "worktree") >= GRADES.indexOf(grade)
      ? { ...result, command }
      : undefined;
  }

  lastRed(tree: string, command: string): CheckResult | undefined {
    return this.red.get(this.pathOf(tree, command));
  }

  add(tree: string, result: CheckResult): void {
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

  private pathOf(tree: string, command: string): string {
    return join(this.folder, `${digest(tree, command, this.setupDigest)}.json`);
  }
}
