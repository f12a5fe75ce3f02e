import { copyFileSync, existsSync, mkdirSync, realpathSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { MINUTE, messageOf, realDestination, removeTree } from "../../support/index.ts";
import { copyCryptKeys } from "../features/git-crypt.ts";
import { Git, type GitOptions } from "../git.ts";

/** The settings that a copy needs in order to read files the way the original wrote them. */
const FILE_SETTINGS = "^(filter\\.|core\\.(autocrlf|eol|symlinks)$)";
const REMOTES = "^remote\\..*\\.(url|fetch)$";
const LONGEST_FETCH = 10 * MINUTE;

/** The staged commit of each submodule, except those outside a sparse checkout. */
export async function gitlinksIn(git: Git, env?: GitOptions["env"]): Promise<Map<string, string>> {
  const entries = await git.records(["ls-files", "-z", "-t", "--stage"], { env });
  const matches = entries.map((entry) => /^H 160000 (\w+) 0\t(.*)/s.exec(entry));
  return new Map(matches.flatMap((match) => (match ? [[match[2] ?? "", match[1] ?? ""] as const] : [])));
}

async function copySettings(original: Git, git: Git, pattern: string): Promise<void> {
  const settings = (await original.ask(["config", "--local", "-z", "--get-regexp", pattern])) ?? "";
  for (const [, key = "", value = "true"] of settings.matchAll(/([^\n\0]+)(?:\n([^\0]*))?\0/g))
    await git.run(["config", "--add", "--", key, value]);
}

async function startEmpty(original: Git, gitDir: string, folder: string, commit: string): Promise<Git> {
  mkdirSync(folder, { recursive: true });
  const git = new Git(realpathSync(folder), original.env);
  const own = join(git.folder, ".git");
  await git.run(["init", "--quiet", "--template=", `--object-format=${commit.length === 40 ? "sha1" : "sha256"}`]);
  writeFileSync(join(own, "objects/info/alternates"), `${join(gitDir, "objects")}\n`);
  if (existsSync(join(gitDir, "shallow"))) copyFileSync(join(gitDir, "shallow"), join(own, "shallow"));
  await copySettings(original, git, FILE_SETTINGS);
  copyCryptKeys([original.ownGitDir, gitDir], own);
  return git;
}

/** Returns why any submodules are missing. The index is written last, so a copy with no index is half made. */
async function fill(
  git: Git,
  original: Git,
  checkout: string,
  commit: string,
  tree: string,
  signal?: AbortSignal,
): Promise<string[]> {
  const own = git.ownGitDir;
  const env = {
    GIT_INDEX_FILE: join(own, "index.draft"),
    GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(join(own, "objects")),
  };
  await git.run(["update-ref", "--no-deref", "HEAD", commit]);
  // The original writes the files, since it has the filters and the large files that they need.
  const writer = original.inWorktree(git.folder, original.ownGitDir);
  await writer.run(["-c", "core.splitIndex=false", "read-tree", "--reset", "-u", tree], { env, signal });
  const links = existsSync(join(git.folder, ".gitmodules")) ? await gitlinksIn(writer, env) : [];
  const failures = await cloneSubmodules(git, checkout, links, signal);
  renameSync(env.GIT_INDEX_FILE, join(own, "index"));
  return failures;
}

/**
 * Makes a repository that reads another's objects and shares none of its refs, stash or settings.
 * HEAD is `commit`, and the files are those of `tree`. Submodules come from the user's `checkout`.
 */
export async function makeSharedClone(
  original: Git,
  gitDir: string,
  folder: string,
  commit: string,
  tree = commit,
  checkout = original.folder,
): Promise<Git> {
  const git = await startEmpty(original, gitDir, folder, commit);
  await fill(git, original, checkout, commit, tree);
  return git;
}

/** Copies tags and remotes too, so that `git describe` works and a task can move the submodule to another commit. */
async function cloneSubmodule(original: Git, folder: string, commit: string, signal?: AbortSignal): Promise<string[]> {
  const gitDir = await original.run(["rev-parse", "--path-format=absolute", "--git-common-dir"]);
  const git = await startEmpty(original, gitDir, folder, commit);
  await copySettings(original, git, REMOTES);
  const format = "--format=create %(refname) %(objectname)";
  const refs = await original.run(["for-each-ref", format, "refs/tags", "refs/remotes"]);
  if (refs) await git.run(["update-ref", "--stdin"], { input: `${refs}\n` });
  const fetch = ["fetch", "--quiet", "--no-recurse-submodules"];
  let fetchError = "";
  for (const wanted of [["--all"], ["origin", commit]]) {
    if (await git.commitAt(commit)) break;
    fetchError = (await git.tryRun([...fetch, ...wanted], { signal, timeoutMs: LONGEST_FETCH })).stderr;
  }
  if (!(await git.commitAt(commit)))
    throw new Error(`it lacks the commit ${commit}, which could not be fetched: ${fetchError}`);
  return fill(git, original, original.folder, commit, commit, signal);
}

/** Whether a submodule's folder has a complete checkout, made either by git or by `cloneSubmodule`. */
export function isCheckedOut(folder: string): boolean {
  return existsSync(join(new Git(folder, {}).ownGitDir, "index"));
}

/** Clones the submodules that the user's checkout has. Returns an error message for each that failed. */
export async function cloneSubmodules(
  { folder, env }: Git,
  checkout: string,
  links: Iterable<[path: string, commit: string]>,
  signal?: AbortSignal,
): Promise<string[]> {
  const failures: string[] = [];
  for (const [path, commit] of links) {
    const [source, target] = [join(checkout, path), join(folder, path)];
    if (!isCheckedOut(source) || isCheckedOut(target) || realDestination(target) !== target) continue;
    removeTree(join(target, ".git"));
    const own = await cloneSubmodule(new Git(source, env), target, commit, signal).catch((error: unknown) => [
      `${source}: ${messageOf(error)}`,
    ]);
    // Without its `.git`, a failed clone is started afresh on the next try.
    if (own.length > 0) removeTree(join(target, ".git"));
    signal?.throwIfAborted();
    failures.push(...own);
  }
  return failures;
}
