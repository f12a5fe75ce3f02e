// Gates that only look at the contents of the change.

import { lstatSync, readFileSync, statSync } from "node:fs";
import { basename, join, normalize, relative } from "node:path";
import { hasChecks, outageBehindHook } from "../checks/index.ts";
import { type FileDiff, pathsChanged, pathsOf } from "../git/index.ts";
import {
  commandObjection,
  type Hooks,
  type Objection,
  pathsObjection,
  type TaskWork,
  workOf,
} from "../landing/index.ts";
import { isAgentRule, isCiOrHook } from "../project/index.ts";
import { type Found, protectedBy } from "../proof/index.ts";
import { bullets, isUnder, prompt, readBytes, realDestination, textEncodingOf } from "../support/index.ts";
import { type Change, editedSubmodules, fixturesQueriedFor, keepFixturesIfResubmitted } from "../workspace/index.ts";
import { checksBroken } from "./check-gate.ts";
import type { ReviewContext } from "./review-context.ts";

const MARKER = String.raw`<{7,} HEAD(:.*)?\r?$`;

function objectTo(why: Objection["why"], paths: string[], name: string = why): Objection | undefined {
  return paths.length > 0 ? { why, text: prompt(name, { paths: bullets(paths.slice(0, 30)) }) } : undefined;
}

/** Objects if staging left out files that the worker must be told about. */
export async function withoutJunk(work: TaskWork, staged: Change): Promise<Change | Objection> {
  const unreadable = objectTo("junk", staged.unreadable, "unreadable");
  if (unreadable) return unreadable;
  const insists = await keepFixturesIfResubmitted(work.worktree, work.progress.id, staged.junk);
  const change = insists ? await work.stage() : staged;
  return objectTo("protected", change.exposed, "plain-text") ?? objectTo("junk", change.junk) ?? change;
}

export function fixturesKept({ worktree, progress }: TaskWork, files: FileDiff[]): Found | undefined {
  const paths = fixturesQueriedFor(worktree, progress.id).filter((root) =>
    files.some(({ path }) => isUnder(root, path)),
  );
  return paths.length > 0 ? { kind: "fixture_kept", facts: { paths } } : undefined;
}

/** The hook runs before the checks, so that what a formatter changes is checked and reviewed. */
export async function preCommitPasses(
  context: ReviewContext,
  hooks: Hooks,
  change: Change,
): Promise<Change | Objection> {
  const { checker, work, plan, config, task } = context;
  if (!(await hooks.needsPreCommit())) return change;
  const failure = await hooks.run("pre-commit");
  if (checker.shared.keepsFailing(failure ?? { command: "pre-commit", ok: true })) {
    const { tree } = await work.candidate(change, hasChecks(plan, config.settings));
    const outage = await outageBehindHook(checker, work.worktree, tree);
    if (outage) throw checksBroken(outage, task.id);
  }
  if (failure) return commandObjection("hook", failure);
  const formatted = await work.stage();
  await hooks.notePreCommitPassed();
  return formatted;
}

export async function submodulesUntouched(
  { work, shell, config }: ReviewContext,
  change: Change,
): Promise<Objection | undefined> {
  const edited = await editedSubmodules(work.worktree.git, change, shell, config.settings.commandTimeoutSeconds);
  return objectTo("submodule", edited);
}

/** Objects if a file still has conflict markers, or the name that git gave to one side of a conflict. */
export function conflictsResolved({ progress: { conflict } }: TaskWork, files: FileDiff[]): Objection | undefined {
  if (!conflict) return undefined;
  const isMovedAside = (path: string): boolean => conflict.paths.includes(path) && /~(HEAD|[0-9a-f]{7,} \()/.test(path);
  const left = files.filter(({ path, patch }) => new RegExp(`^\\+${MARKER}`, "m").test(patch) || isMovedAside(path));
  const paths = left.map(({ path }) => path);
  return paths.length > 0 ? pathsObjection("conflict", paths, conflict.commit) : undefined;
}

/** A merge's markers are in the task's base, so its diff shows only those that have gone. */
export async function mergeResolved(work: TaskWork): Promise<Objection | undefined> {
  if (!work.merges) return undefined;
  const { git, folder } = work.worktree;
  const { base } = workOf(work.progress);
  const hasMarkers = (path: string): boolean =>
    statSync(join(folder, path), { throwIfNoEntry: false })?.isFile() === true &&
    new RegExp(`^${MARKER}`, "m").test(readFileSync(join(folder, path), "latin1"));
  return objectTo("conflict", ((await pathsChanged(git, `${base}^`, base)) ?? []).filter(hasMarkers), "markers-left");
}

export function protectedPathsUntouched(
  { checker, workspace }: ReviewContext,
  files: FileDiff[],
): Objection | undefined {
  return objectTo("protected", pathsOf(files).filter(protectedBy(checker.terms, workspace.guarded.taskFile)));
}

/** A command, or an agent's own tools, can change a file without the worker having been shown the rules above it. */
export async function folderRulesShown(
  { contextFiles, work }: ReviewContext,
  files: FileDiff[],
): Promise<Objection | undefined> {
  work.visited.clear();
  const rules = await contextFiles.takeUnshown(pathsOf(files));
  return rules ? { why: "rules", text: prompt("folder-rules-first"), output: rules } : undefined;
}

/** Reads the files on disk, since git treats an encrypted file as binary and a file in LFS as text. */
export function newBinaryFiles({ worktree }: TaskWork, files: FileDiff[]): string[] {
  const isBinary = (path: string): boolean =>
    lstatSync(path, { throwIfNoEntry: false })?.isFile() === true && !textEncodingOf(readBytes(path, 0, 8000));
  const added = files.filter(({ status }) => status === "A").map(({ path }) => path);
  return added.filter((path) => isBinary(join(worktree.folder, path)));
}

/** A binary file is often a command's leftover. The worker is told once about those that its case does not name. */
export function binaryFilesIntended(work: TaskWork, files: FileDiff[]): Objection | undefined {
  const { returned, case: submitted } = work.progress;
  if (returned.includes("binary")) return undefined;
  const said = JSON.stringify(submitted);
  const paths = newBinaryFiles(work, files).filter((path) => !said.includes(basename(path)));
  return objectTo("binary", paths);
}

export function rulesEdited({ config, workspace, work }: ReviewContext, files: FileDiff[]): Found | undefined {
  const { folder } = work.worktree;
  const contextFiles = config.settings.contextFiles.flatMap((name) => [
    normalize(name),
    relative(folder, realDestination(join(folder, name))),
  ]);
  const hooks = relative(folder, workspace.hooksFolder(work.worktree));
  const paths = pathsOf(files).filter(
    (path) => contextFiles.includes(path) || isAgentRule(path) || isCiOrHook(path) || isUnder(hooks, path),
  );
  return paths.length > 0 ? { kind: "rules_edited", facts: { paths } } : undefined;
}
