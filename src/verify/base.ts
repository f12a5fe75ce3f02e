// Finds the commit that a change is compared with.

import {
  commonAncestor,
  defaultBranchOf,
  fetchOneCommit,
  type Git,
  isShallow,
  mainRemote,
  recordedParents,
} from "../git/index.ts";
import { type Environment, oneLine, shellWord, UserError } from "../support/index.ts";

export interface Base {
  commit: string;
  /** What a person would call it. */
  name: string;
}

interface Search {
  git: Git;
  env: Environment;
  signal: AbortSignal;
  /** The commit that contains the change, or that the working tree is based on. */
  head: string;
}

export async function requireCommit(git: Git, revision: string, ...otherNames: string[]): Promise<string> {
  for (const name of revision.startsWith("-") ? [] : [revision, ...otherNames]) {
    const commit = await git.commitAt(name);
    if (commit) return commit;
  }
  if (!(await git.commitAt("HEAD")))
    throw new UserError(
      `${git.folder} has no commit to compare with.`,
      'make one with `git add -A && git commit -m "Start"`',
    );
  const remote = await mainRemote(git);
  const hint = remote
    ? `check its spelling, or fetch it with ${await fetchLine(git, remote)}`
    : "list the branches with `git branch --all`";
  throw new UserError(`There is no commit or branch "${oneLine(revision, 200)}".`, hint);
}

/** The command that fetches every branch, in backticks. A shallow clone usually follows only one. */
async function fetchLine(git: Git, remote: string): Promise<string> {
  const refspec = shellWord(`+refs/heads/*:refs/remotes/${remote}/*`);
  return `\`git fetch ${(await isShallow(git)) ? "--unshallow " : ""}${shellWord(remote)} ${refspec}\``;
}

async function mergeBase({ git, head }: Search, name: string, ...otherNames: string[]): Promise<Base> {
  const tip = await requireCommit(git, name, ...otherNames);
  const commit = await commonAncestor(git, tip, head);
  if (commit) return { commit, name: commit === tip ? name : `the merge base with ${name}` };
  if (!(await isShallow(git)))
    throw new UserError(`The change shares no history with ${name}.`, "name its base with `tilth verify --base REF`");
  const hint = `fetch it with ${await fetchLine(git, (await mainRemote(git)) ?? "origin")}`;
  throw new UserError(`This shallow clone lacks the commit where the change left ${name}.`, hint);
}

/** GitHub checks out a pull request as a merge into its base, and by default without either parent. */
async function parentOfTestMerge({ git, env, head, signal }: Search, remote: string): Promise<Base | undefined> {
  const isTestMerge = env.GITHUB_EVENT_NAME !== "pull_request_target" && (env.GITHUB_SHA ?? head) === head;
  const [commit, other] = env.GITHUB_BASE_REF && isTestMerge ? await recordedParents(git, head) : [];
  if (!commit || !other) return undefined;
  const isLacking = !(await git.commitAt(commit)) && (await isShallow(git));
  const complaint = isLacking ? await fetchOneCommit(git, remote, commit, signal) : "";
  signal.throwIfAborted();
  if (await git.commitAt(commit)) return { commit, name: "the pull request's base" };
  throw new UserError(
    `This shallow clone lacks the pull request's base, and it could not be fetched: ${oneLine(complaint, 300)}`,
    `check out with \`fetch-depth: 2\`, or run \`git fetch --depth=1 ${shellWord(remote)} ${commit}\``,
  );
}

async function baseInCi(search: Search, remote: string): Promise<Base | undefined> {
  const { GITHUB_BASE_REF, CI_MERGE_REQUEST_TARGET_BRANCH_SHA, CI_MERGE_REQUEST_DIFF_BASE_SHA } = search.env;
  // GitLab sets the first only where it has merged the request into that commit.
  const ofGitLab = CI_MERGE_REQUEST_TARGET_BRANCH_SHA || CI_MERGE_REQUEST_DIFF_BASE_SHA;
  if (ofGitLab) return mergeBase(search, ofGitLab);
  if (!GITHUB_BASE_REF) return undefined;
  return (
    (await parentOfTestMerge(search, remote)) ?? mergeBase(search, `${remote}/${GITHUB_BASE_REF}`, GITHUB_BASE_REF)
  );
}

async function baseOnDefaultBranch(search: Search, remote?: string): Promise<Base> {
  const { git } = search;
  const ofRemote = remote && (await defaultBranchOf(git, remote));
  const usual = ["main", "master"];
  const candidates = [
    ...(ofRemote ? [[ofRemote, `remotes/${remote}/`]] : []),
    ...usual.map((branch) => [branch, "heads/"]),
    ...(remote ? usual.map((branch) => [branch, `remotes/${remote}/`]) : []),
  ];
  for (const [branch, place] of candidates) {
    const ref = `refs/${place}${branch}`;
    if (!(await git.commitAt(ref))) continue;
    const isOnIt = (await git.currentRef()) === `refs/heads/${branch}`;
    return mergeBase(search, isOnIt ? "HEAD" : ref.replace(/^refs\/\w+\//, ""));
  }
  const orFetch = remote ? `, or fetch the remote's branches with ${await fetchLine(git, remote)}` : "";
  throw new UserError(
    "There is no default branch, main or master to compare with.",
    `name the base, which for uncommitted work is \`tilth verify --base HEAD\`${orFetch}`,
  );
}

export async function findBase(search: Search, named?: string): Promise<Base> {
  const remote = await mainRemote(search.git);
  if (named !== undefined) return mergeBase(search, named, ...(remote ? [`${remote}/${named}`] : []));
  return (await baseInCi(search, remote ?? "origin")) ?? baseOnDefaultBranch(search, remote);
}
