import { basename } from "node:path";
import type { FileDiff } from "../../git/index.ts";
import type { Finding, Proof } from "../../journal/index.ts";
import { clip, isUnder, oneLine } from "../../support/index.ts";
import type { Change } from "../../workspace/index.ts";
import type { Objection } from "../feedback.ts";
import type { Hooks } from "../landing/hooks.ts";
import type { TaskPages } from "../pages/task-pages.ts";
import { hasBeenGreen } from "../proof/broken-checks.ts";
import { matcherFor } from "../proof/change/file-kinds.ts";
import { type ChangedMachinery, changedMachinery } from "../proof/change/machinery.ts";
import { type CheckResult, checksFor } from "../proof/runs/checks.ts";
import type { TaskProver } from "../proof/task-prover.ts";
import type { ReviewContext } from "../review-context.ts";
import { workOf } from "../work/task-work.ts";

/** A case's staged work on its way through the gates. */
export interface Submission extends ReviewContext {
  prover: TaskProver;
  hooks: Hooks;
  pages: TaskPages;
  change: Change;
  /** The change's files. */
  files: FileDiff[];
  /** The tree that would be committed, with the task's tick. */
  tree(): Promise<string>;
  /** Whether it has been accepted, so that nothing may change it any more. */
  accepted: boolean;
  /** The gates fill these in. */
  proof: Proof;
  cold: boolean;
  /** Whether the results show that every test of the base still runs. */
  keepsOldTests?: boolean;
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

export function protectedBy({
  plan,
  config,
  workspace,
}: Pick<Submission, "plan" | "config" | "workspace">): (path: string) => boolean {
  const matches = matcherFor([...plan.protect, ...config.settings.protect]);
  return (path) => matches(path) && !isUnder(workspace.guarded.taskFile, path);
}

/** Stages the work, and reads it again. */
export async function stageAgain({
  work,
  prover,
}: Pick<Submission, "work" | "prover">): Promise<Pick<Submission, "change" | "files" | "tree">> {
  const change = await work.stage();
  let ticked: Promise<string> | undefined;
  const tree = (): Promise<string> => {
    ticked ??= work.worktree.stagedTree().then((staged) => (change.taskFileTracked ? prover.withTick(staged) : staged));
    return ticked;
  };
  return { change, files: change.files, tree };
}

export function isProjectCheck({ plan, config }: Submission, command: string): boolean {
  return checksFor(plan, config.settings).includes(command);
}

/** A merge's base has conflict markers in it, and would fail whatever the work. */
export function resolvesConflicts({ work, files }: Submission): boolean {
  return work.merges !== undefined && files.some(({ patch }) => /^-<{7,} HEAD/m.test(patch));
}

export function mayTryVariants({ config, proof }: Submission): boolean {
  return config.settings.proof === "full" && proof.checks === "clean";
}

const machinery = new WeakMap<FileDiff[], Promise<ChangedMachinery>>();

/** What the work changed of what the checks run, other than tests and code. */
export function machineryIn({ work, files, passed, state, setup }: Submission): Promise<ChangedMachinery> {
  const { directory } = setup;
  const checks = passed.map(({ command }) => ({ command, directory, wasGreen: hasBeenGreen(state, command) }));
  const found = machinery.get(files) ?? changedMachinery(work.worktree, workOf(work.progress).base, files, checks);
  machinery.set(files, found);
  return found;
}

export function namesAny(command: string, paths: string[]): boolean {
  return paths.some((path) => command.includes(basename(path)));
}
