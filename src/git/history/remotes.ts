// What a clone knows of the repository that it came from.

import { MINUTE } from "../../support/index.ts";
import type { Git } from "../git.ts";

/** `origin`, or else the first remote. */
export async function mainRemote(git: Git): Promise<string | undefined> {
  const remotes = await git.lines(["remote"]);
  return remotes.includes("origin") ? "origin" : remotes[0];
}

/** The name of a remote's default branch, as it was when last asked. */
export async function defaultBranchOf(git: Git, remote: string): Promise<string | undefined> {
  const ref = await git.ask(["symbolic-ref", "--quiet", `refs/remotes/${remote}/HEAD`]);
  return ref?.slice(`refs/remotes/${remote}/`.length);
}

export async function isShallow(git: Git): Promise<boolean> {
  return (await git.ask(["rev-parse", "--is-shallow-repository"])) === "true";
}

/** Only for a clone that is shallow already, since it would make a full clone shallow. Returns git's stderr. */
export async function fetchOneCommit(git: Git, remote: string, commit: string, signal: AbortSignal): Promise<string> {
  const flags = ["--quiet", "--depth=1", "--no-tags", "--no-recurse-submodules", "--no-write-fetch-head"];
  return (await git.tryRun(["fetch", ...flags, "--", remote, commit], { signal, timeoutMs: 10 * MINUTE })).stderr;
}

/** Such as `origin/main`: the copies of a branch that were last fetched or pushed. */
export function remoteBranchesNamed(git: Git, branch: string): Promise<string[]> {
  return git.lines(["for-each-ref", "--format=%(refname:lstrip=2)", `refs/remotes/*/${branch}`]);
}

/** Brings in the commits of another clone's branches, as far as it can, and moves no branch here. */
export async function fetchBranchesFrom(git: Git, gitDir: string, branches: string[]): Promise<void> {
  const flags = ["--quiet", "--no-tags", "--no-recurse-submodules", "--no-write-fetch-head"];
  if (branches.length > 0)
    await git.tryRun(["fetch", ...flags, "--", gitDir, ...branches.map((name) => `refs/heads/${name}`)]);
}
