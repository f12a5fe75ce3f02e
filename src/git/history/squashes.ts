import { join } from "node:path";
import { isUnder, words } from "../../support/index.ts";
import type { Git } from "../git.ts";
import { withScratchIndex } from "../trees.ts";
import { commitsBetween, commonAncestor, forkPoint, pathsChanged } from "./commits.ts";

/** How many of the branch's newest commits are tried, and how many upstream commits each is compared with. */
const MOST_COMMITS = 100;
const MOST_CANDIDATES = 30;

/** `upTo` is the branch's last commit whose changes reached upstream, and `at` is the upstream commit with them. */
export interface MergedPart {
  upTo: string;
  at: string;
}

/** The first candidate that contains every change in `from..to`, ignoring the path `except`. */
function firstContaining(
  git: Git,
  candidates: string[],
  from: string,
  to: string,
  except?: string,
): Promise<string | undefined> {
  return withScratchIndex(async (folder, env) => {
    const patch = join(folder, "patch");
    const paths = except ? ["--", `:(exclude,literal)${except}`] : [];
    await git.run(["diff-tree", "-r", "--patch", "--binary", "--unified=1", `--output=${patch}`, from, to, ...paths]);
    // A commit contains a patch if the patch applies to it in reverse.
    const reverse = ["apply", "--cached", "--reverse", "--check", "--whitespace=nowarn", patch];
    for (const commit of candidates) {
      await git.run(["read-tree", "--no-sparse-checkout", commit], { env });
      if ((await git.tryRun(reverse, { env })).ok) return commit;
    }
    return undefined;
  });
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
    // No commit can contain the change before each of its paths has been touched.
    const untouched = new Set(paths);
    const candidates = changes.filter((change) => {
      for (const path of change.paths) untouched.delete(path);
      return untouched.size === 0 && change.paths.some((path) => paths.has(path));
    });
    const commits = candidates.slice(0, MOST_CANDIDATES).map(({ commit }) => commit);
    const at = commits.length > 0 ? await firstContaining(git, commits, from, upTo, except) : undefined;
    if (at) return { upTo, at };
  }
  return undefined;
}
