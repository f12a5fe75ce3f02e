import { existsSync } from "node:fs";
import { findSquashed, type Git, remoteBranchesNamed, usersGit } from "../git/index.ts";
import type { Session, Summary } from "../journal/index.ts";
import { pathInRepository } from "../journal/index.ts";
import type { Environment } from "../support/index.ts";
import type { BranchFate } from "./account.ts";
import { wasWorkedOn } from "./proof-text.ts";

/** Undefined when the session's repository has gone. */
export function gitOfSession(session: Session, env: Environment): Git | undefined {
  const { repo, gitDir } = session.header() ?? {};
  const folder = [repo, gitDir].find((path) => path && existsSync(path));
  return folder ? usersGit(folder, env) : undefined;
}

/** The base branch or the checked-out branch, if the work has been merged into it. A squash counts too. */
async function mergedInto(git: Git, tip: string, summary: Summary): Promise<string | undefined> {
  const { branch, base_branch: base, task_file: taskFile } = summary;
  const current = (await git.currentRef())?.replace("refs/heads/", "");
  const except = pathInRepository(taskFile);
  for (const name of new Set([base, ...(base ? await remoteBranchesNamed(git, base) : []), current])) {
    const commit = name && name !== branch && (await git.commitAt(name));
    if (!commit) continue;
    if ((await git.isAncestor(tip, commit)) || (await findSquashed(git, tip, commit, except))?.upTo === tip)
      return name;
  }
  return undefined;
}

/** Only what this clone knows counts, so nothing is fetched. Undefined when git cannot say. */
export async function branchFate(git: Git | undefined, summary: Summary): Promise<BranchFate | undefined> {
  if (!git) return { kind: "gone" };
  const { branch, tasks, stop, next } = summary;
  try {
    const here = await git.commitAt(`refs/heads/${branch}`);
    // A finished branch may end in a person's commit, and an unfinished one in a placeholder.
    const tip = (stop && !next && here) || summary.tip;
    const into = tasks.some(({ commit }) => commit) && (await mergedInto(git, tip, summary));
    if (into) return { kind: "merged", into, isStillHere: here !== undefined };
    const ref = here ? branch : (await remoteBranchesNamed(git, branch))[0];
    if (ref) return { kind: "open", ref };
    // A run that stops before any work may never have made its branch.
    return tasks.some(wasWorkedOn) ? { kind: "gone" } : undefined;
  } catch {
    return undefined;
  }
}
