import { lstatSync, readFileSync, statSync } from "node:fs";
import { basename, join, normalize, relative } from "node:path";
import { pathsChanged } from "../../git/index.ts";
import {
  bullets,
  isUnder,
  MASK,
  paragraphs,
  prompt,
  readBytes,
  realDestination,
  textEncodingOf,
} from "../../support/index.ts";
import { editedSubmodules, fixturesQueriedFor, keepFixturesIfResubmitted } from "../../workspace/index.ts";
import { commandObjection, pathsObjection } from "../feedback.ts";
import { isAgentRule, isCiOrHook } from "../proof/change/file-kinds.ts";
import { firstRed } from "../proof/runs/checks.ts";
import { filesWithSecrets, maskFiles } from "../work/leaks.ts";
import { workOf } from "../work/task-work.ts";
import { hasStayedRed, stopIfChecksAreBroken } from "./blame.ts";
import { checksPass } from "./checks.ts";
import {
  type Gate,
  type GateResult,
  listOfNames,
  makeFinding,
  pathsOf,
  protectedBy,
  type Submission,
  stageAgain,
} from "./gate.ts";

// Gates that only look at what the change holds.

function objectTo(why: Parameters<typeof pathsObjection>[0], paths: string[], commit?: string): GateResult | undefined {
  return paths.length > 0 ? { objection: pathsObjection(why, paths, commit) } : undefined;
}

/** Staging left nothing out that the worker must hear of. */
export const noJunk: Gate = async (submission) => {
  const { work, task } = submission;
  const { unreadable } = submission.change;
  if (unreadable.length > 0)
    return { objection: { why: "junk", text: prompt("unreadable", { paths: bullets(unreadable.slice(0, 30)) }) } };
  if (await keepFixturesIfResubmitted(work.worktree, task.id, submission.change.junk))
    Object.assign(submission, await stageAgain(submission));
  const { junk, exposed } = submission.change;
  if (exposed.length > 0)
    return { objection: { why: "protected", text: prompt("plain-text", { paths: bullets(exposed.slice(0, 30)) }) } };
  if (junk.length > 0) return objectTo("junk", junk);
  const kept = fixturesQueriedFor(work.worktree, task.id).filter((root) =>
    submission.files.some(({ path }) => isUnder(root, path)),
  );
  if (kept.length === 0) return undefined;
  return {
    finding: makeFinding(
      "fixture_kept",
      `The worker insists that these are fixtures, not installs: ${listOfNames(kept)}.`,
      kept,
    ),
  };
};

/** It comes first, so that what a formatter changes is checked and reviewed. */
export const preCommitPasses: Gate = async (submission) => {
  const { hooks, records } = submission;
  if (!(await hooks.needsPreCommit())) return undefined;
  const red = firstRed(await hooks.run("pre-commit"));
  const streak = records.noteOutcome(red ?? { command: "pre-commit", ok: true });
  if (hasStayedRed(streak)) await stopIfChecksAreBroken(submission);
  if (red) return { objection: commandObjection("hook", red) };
  Object.assign(submission, await stageAgain(submission));
  await hooks.notePreCommitPassed();
  return undefined;
};

export const submodulesUntouched: Gate = async ({ work, change, files, shell, config }) =>
  objectTo(
    "submodule",
    await editedSubmodules(work.worktree.git, { ...change, files }, shell, config.settings.commandTimeoutSeconds),
  );

/** No file still holds markers, or the name that git gave one side of a conflict. */
export const conflictsResolved: Gate = ({ work, change }) => {
  const { conflict } = work.progress;
  if (!conflict) return undefined;
  const isMovedAside = (path: string): boolean => conflict.paths.includes(path) && /~(HEAD|[0-9a-f]{7,} \()/.test(path);
  const left = change.files.filter(({ path, patch }) => /^\+<{7,} HEAD(:.*)?\r?$/m.test(patch) || isMovedAside(path));
  return objectTo(
    "conflict",
    left.map(({ path }) => path),
    conflict.commit,
  );
};

export const protectedPathsUntouched: Gate = (submission) =>
  objectTo("protected", pathsOf(submission.files).filter(protectedBy(submission)));

/** The worker hears of a secret once. If it is still there, it is masked, and the checks must pass without it. */
export const noSecrets: Gate = async (submission) => {
  const { work, files, config } = submission;
  const paths = await filesWithSecrets(work.worktree, workOf(work.progress).base, files, config.secrets);
  if (paths.length === 0 || !work.progress.returned.includes("secret")) return objectTo("secret", paths);
  maskFiles(work.worktree, paths, config.secrets);
  Object.assign(submission, await stageAgain(submission));
  const fact = `These files held a real secret, which was replaced by ${MASK}: ${listOfNames(paths)}.`;
  const { objection } = (await checksPass(submission)) ?? {};
  if (objection) return { objection: { ...objection, text: paragraphs(fact, objection.text) } };
  return { finding: makeFinding("secret", fact, paths) };
};

export const somethingChanged: Gate = ({ change }) =>
  change.files.length > 0
    ? undefined
    : {
        objection: { why: "empty_diff", text: prompt("empty-diff") },
        finding: makeFinding("empty_diff", "The diff is empty. The worker says that the work already exists."),
      };

export const rulesUntouched: Gate = ({ files, config, workspace, work }) => {
  const { folder } = work.worktree;
  const contextFiles = config.settings.contextFiles.flatMap((name) => [
    normalize(name),
    relative(folder, realDestination(join(folder, name))),
  ]);
  const hooks = relative(folder, workspace.hooksFolder(work.worktree));
  const paths = pathsOf(files).filter(
    (path) => contextFiles.includes(path) || isAgentRule(path) || isCiOrHook(path) || isUnder(hooks, path),
  );
  if (paths.length === 0) return undefined;
  return {
    finding: makeFinding(
      "rules_edited",
      `The change edits context files, CI workflows or hooks: ${listOfNames(paths)}.`,
      paths,
    ),
  };
};

/** A merge's markers are in the task's base, so its diff shows only those that have gone. */
export const mergeResolved: Gate = async ({ work }) => {
  const { git, folder } = work.worktree;
  const { base } = workOf(work.progress);
  if (!work.merges) return undefined;
  const hasMarkers = (path: string): boolean =>
    statSync(join(folder, path), { throwIfNoEntry: false })?.isFile() === true &&
    /^<{7,} HEAD(:.*)?\r?$/m.test(readFileSync(join(folder, path), "latin1"));
  const paths = ((await pathsChanged(git, `${base}^`, base)) ?? []).filter(hasMarkers);
  return paths.length > 0
    ? { objection: { why: "conflict", text: prompt("markers-left", { paths: bullets(paths.slice(0, 30)) }) } }
    : undefined;
};

/** A command, or an agent's own tools, can change a file without the worker having been shown the rules above it. */
export const folderRulesShown: Gate = async ({ contextFiles, files, work }) => {
  work.visited.clear();
  const rules = await contextFiles.takeUnshown(pathsOf(files));
  return rules ? { objection: { why: "rules", text: prompt("folder-rules-first"), output: rules } } : undefined;
};

/** By what is on the disk, since git also takes an encrypted file for binary, and takes one in LFS for text. */
export function newBinaryFiles({ files, work }: Submission): string[] {
  const isBinary = (path: string): boolean =>
    lstatSync(path, { throwIfNoEntry: false })?.isFile() === true && !textEncodingOf(readBytes(path, 0, 8000));
  const added = files.filter(({ status }) => status === "A").map(({ path }) => path);
  return added.filter((path) => isBinary(join(work.worktree.folder, path)));
}

/** A binary file is often a command's leftover. The worker hears of those that its case does not name, once. */
export const binaryFilesIntended: Gate = (submission) => {
  const { returned, case: submitted } = submission.work.progress;
  if (returned.includes("binary")) return undefined;
  const said = JSON.stringify(submitted);
  const paths = newBinaryFiles(submission).filter((path) => !said.includes(basename(path)));
  return objectTo("binary", paths);
};
