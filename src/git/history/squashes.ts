import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isUnder, removeTree, words } from "../../support/index.ts";
import type { Git } from "../git.ts";
import { commitsBetween, commonAncestor, forkPoint, pathsChanged } from "./commits.ts";

/** How many of a branch's newest commits, and of the upstream's that might hold them, are looked at. */
const MOST_COMMITS = 100;
const MOST_CANDIDATES = 30;

/** `upTo` is the branch's last commit whose changes the upstream branch has had, and `at` the upstream's commit that had them. */
export interface MergedPart {
  upTo: string;
  at: string;
}

/** Whether a commit holds a change, which it does if the change can be taken out of it. */
async function holdsPatch(git: Git, commit: string, patch: string): Promise<boolean> {
  const env = { GIT_INDEX_FILE: `${patch}.index` };
  await git.run(["read-tree", "--no-sparse-checkout", commit], { env });
  return (await git.tryRun(["apply", "--cached", "--reverse", "--check", "--whitespace=nowarn", patch], { env })).ok;
}

/** The first of these commits that holds all that changed between two others, but for one path. */
async function firstHolding(
  git: Git,
  candidates: string[],
  from: string,
  to: string,
  except?: string,
): Promise<string | undefined> {
  const folder = mkdtempSync(join(tmpdir(), "tilth-merged-"));
  const patch = join(folder, "patch");
  try {
    const paths = except ? ["--", `:(exclude,literal)${except}`] : [];
    await git.run(["diff-tree", "-r", "--patch", "--binary", "--unified=1", `--output=${patch}`, from, to, ...paths]);
    for (const commit of candidates) if (await holdsPatch(git, commit, patch)) return commit;
    return undefined;
  } finally {
    removeTree(folder);
  }
}

/** Each commit of the upstream branch since a fork, oldest first, with the paths that it changed. */
async function changesSince(git: Git, fork: string, upstream: string): Promise<{ commit: string; paths: string[] }[]> {
  const log = words("log --first-parent -m --reverse --no-renames --no-show-signature --name-only -z --format=%x01%H");
  const entries = (await git.run([...log, `${fork}..${upstream}`])).split("\x01").filter(Boolean);
  return entries.map((entry) => {
    const [commit = "", ...paths] = entry.split(/\0\n?/).filter(Boolean);
    return { commit, paths };
  });
}

/** Finds a branch's work in the upstream branch by its content, so that a squash or a rebase counts too, whatever came after. */
export async function findSquashed(
  git: Git,
  tip: string,
  upstream: string,
  except?: string,
): Promise<MergedPart | undefined> {
  const fork = await commonAncestor(git, tip, upstream);
  const changes = fork ? await changesSince(git, fork, upstream) : [];
  if (changes.length === 0) return undefined;
  for (const upTo of (await commitsBetween(git, upstream, tip)).reverse().slice(0, MOST_COMMITS)) {
    const from = await forkPoint(git, upTo, upstream);
    const paths = new Set((await pathsChanged(git, from, upTo))?.filter((path) => !isUnder(except, path)));
    // No commit can hold the change before each of its paths has been touched.
    const untouched = new Set(paths);
    const candidates = changes.filter((change) => {
      for (const path of change.paths) untouched.delete(path);
      return untouched.size === 0 && change.paths.some((path) => paths.has(path));
    });
    const commits = candidates.slice(0, MOST_CANDIDATES).map(({ commit }) => commit);
    const at = commits.length > 0 ? await firstHolding(git, commits, from, upTo, except) : undefined;
    if (at) return { upTo, at };
  }
  return undefined;
}
