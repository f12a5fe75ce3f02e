import { dirname } from "node:path";
import { type Git, isIgnored, literalPath, stageEdits, stageTree, type TrackedEdits } from "../../git/index.ts";
import { isBuildFolder } from "../../project/index.ts";
import { isUnder, words } from "../../support/index.ts";
import { junkRoot } from "./junk.ts";
import { foldersAbove } from "./locked-files.ts";

/** What was there before the checks ran. */
export interface BeforeChecks {
  tree: string;
  /** The files that the task changed. */
  own: string[];
  /** Tracked files that setup rewrote, and untracked paths that the checks did not make or that are known litter. */
  notTheirs: string[];
}

const TEST_FOLDER = /(^|\/)(tests?|specs?|__tests__|e2e)\//;

/** The outermost folder above a rebuilt file that has none of the task's own files, or else the file's own folder. */
function buildFolderOf(path: string, own: string[]): string[] {
  const folders = foldersAbove([path]).filter((one) => !own.some((file) => isUnder(one, file)));
  const folder = folders.find((one) => isBuildFolder(one)) ?? folders[0] ?? dirname(path);
  return folder === "." ? [] : [folder];
}

/** The folders that are tracked in spite of an ignore rule, and contain one of these files. */
async function ignoredFoldersOf(git: Git, paths: string[]): Promise<string[]> {
  const tracked = new Set(await git.records(words("ls-files -z --cached --ignored --exclude-standard")));
  const ignored: string[] = [];
  for (const folder of foldersAbove(paths.filter((path) => tracked.has(path))))
    if (!ignored.some((root) => isUnder(root, folder)) && (await isIgnored(git, `${folder}/`))) ignored.push(folder);
  return ignored;
}

/** The new files of a tracked build, without which its changed files would be half a build. */
async function newFilesOfBuild(git: Git, rebuilt: string[], { own, notTheirs }: BeforeChecks): Promise<string[]> {
  const files: string[] = [];
  const addNewIn = async (folder: string, ...rules: string[]): Promise<void> => {
    // Tests litter their own folders, unless those are a build's.
    const isLitter = (path: string): boolean =>
      !isBuildFolder(folder) && TEST_FOLDER.test(path) && !rebuilt.some((one) => dirname(one) === dirname(path));
    for (const path of await git.records(["ls-files", "-z", "--others", ...rules, "--", literalPath(folder)]))
      if (!isLitter(path)) files.push(path);
  };
  for (const folder of new Set(rebuilt.flatMap((path) => buildFolderOf(path, own))))
    await addNewIn(folder, "--exclude-standard");
  // A worker that ran the build has changed these files itself, but could not stage the new ones.
  const builtByWorker = own.filter((path) => foldersAbove([path]).some((folder) => isBuildFolder(folder)));
  for (const folder of await ignoredFoldersOf(git, [...rebuilt, ...builtByWorker])) await addNewIn(folder);
  return files.filter((path) => !junkRoot(git.folder, path) && !notTheirs.some((root) => isUnder(root, path)));
}

/** Stages what the checks did to tracked files, as a formatter or a build does. */
export async function stageCheckEdits(git: Git, before: BeforeChecks, madeFiles: boolean): Promise<TrackedEdits> {
  // Against the tree and not the index, since a check may have staged what it changed.
  const touched = await git.records(
    words(`diff-index -z --name-only --ignore-submodules --diff-filter=a ${before.tree}`),
  );
  const wanted = touched.filter((path) => !before.notTheirs.includes(path));
  if (wanted.length === 0 && !madeFiles) return { tree: before.tree, paths: [] };
  await stageTree(git, before.tree);
  const edits = await stageEdits(git, before.tree, wanted);
  const rebuilt = edits.paths.filter((path) => !before.own.includes(path));
  const added = await newFilesOfBuild(git, rebuilt, before);
  return added.length > 0 ? stageEdits(git, before.tree, added) : edits;
}
