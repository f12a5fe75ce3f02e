import { type FileDiff, stagedDiff } from "../../git/index.ts";
import type { Finding, Proof } from "../../journal/index.ts";
import { clip, isUnder, oneLine } from "../../support/index.ts";
import type { Change } from "../../workspace/index.ts";
import type { Objection } from "../feedback.ts";
import type { CheckResult } from "../proof/runs/checks.ts";
import { matcherFor } from "../proof/change/file-kinds.ts";
import type { Prover } from "../proof/prover.ts";
import type { ReviewContext } from "../review-context.ts";
import { type TaskWork, workOf } from "../work/task-work.ts";

/** A case's staged work on its way through the gates. */
export interface Submission extends ReviewContext {
  prover: Prover;
  /** What the evaluator is shown, which includes a person's commits since the last review. */
  change: Change;
  /** The task's own part of that. */
  files: FileDiff[];
  /** Whether it has been accepted, so that nothing may change it any more. */
  accepted: boolean;
  /** The gates fill these in. */
  proof: Proof;
  passed: CheckResult[];
  broken: string[];
}

/** With both, the worker may be right: the case goes back once, and if the worker insists, the finding is recorded. */
export interface GateResult {
  objection?: Objection;
  finding?: Finding;
}

/** Undefined is a pass. */
export type Gate = (submission: Submission) => GateResult | undefined | Promise<GateResult | undefined>;

const MOST_NAMED = 8;
const MOST_PATHS = 100;
const OUTPUT_LIMIT = 2500;

export function listOfNames(paths: string[]): string {
  const more = paths.length - MOST_NAMED;
  return (
    paths
      .slice(0, MOST_NAMED)
      .map((path) => oneLine(path, 200))
      .join(", ") + (more > 0 ? ` and ${more} more` : "")
  );
}

export function makeFinding(kind: string, fact: string, paths: string[] = [], output?: string): Finding {
  return {
    kind,
    text: [fact, output && clip(output, OUTPUT_LIMIT)].filter(Boolean).join("\n"),
    paths: paths.slice(0, MOST_PATHS),
  };
}

/** Both names of a renamed file. */
export function pathsOf(files: FileDiff[]): string[] {
  return [...new Set(files.flatMap(({ from, path }) => [from, path]))];
}

export function protectedBy({ plan, config, workspace }: Submission): (path: string) => boolean {
  const matches = matcherFor([...plan.protect, ...config.settings.protect]);
  return (path) => matches(path) && !isUnder(workspace.guarded.taskFile, path);
}

/** Stages the work, and reads it again. */
export async function stageAgain(work: TaskWork): Promise<Pick<Submission, "change" | "files">> {
  const change = await work.stage();
  const { base, reviewFrom } = workOf(work.progress);
  return { change, files: reviewFrom ? (await stagedDiff(work.worktree.git, base)).files : change.files };
}
