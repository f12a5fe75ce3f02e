import { lastKnownCommit, taskInPlace } from "../journal/state.ts";
import { UserError } from "../support/errors.ts";
import { plural, shellWord } from "../support/text.ts";
import type { Git } from "../workspace/git.ts";
import type { Run } from "./context.ts";

export type Keeper = Pick<Run, "session" | "journal" | "state" | "site">;

/** Applies commits to `onto`, and returns the copy of each. Undefined when one conflicts. */
async function replay(git: Git, onto: string, commits: string[]): Promise<Map<string, string> | undefined> {
  const copies = new Map<string, string>();
  await git.run(["reset", "--quiet", "--hard", onto]);
  for (const commit of commits) {
    if (!(await git.attempt(["cherry-pick", "--ff", "--keep-redundant-commits", commit])).ok) return undefined;
    copies.set(commit, await git.run(["rev-parse", "HEAD"]));
  }
  return copies;
}

interface Outcome {
  /** Their commits' new tip, on which ours now lie. */
  onto: string;
  copies: Map<string, string>;
}

/** Their commits stay as they are, unless they lie on a placeholder: then they are copied to beneath it. */
async function interleave(
  git: Git,
  fork: string,
  pushed: string,
  theirs: string,
  ours: string,
): Promise<Outcome | undefined> {
  const between = (from: string, to: string): Promise<string[]> =>
    git.lines(["rev-list", "--reverse", `${from}..${to}`]);
  const lifted = fork === pushed ? new Map<string, string>() : await replay(git, fork, await between(pushed, theirs));
  if (!lifted) return undefined;
  const onto = lifted.get(theirs) ?? theirs;
  const copies = await replay(git, onto, await between(fork, ours));
  return copies && { onto, copies };
}

/**
 * Puts the session's unpushed commits on top of those that someone else pushed to its branch. `known` are the commits
 * that the session itself has had there. No task may be working on the branch.
 */
export async function keepTheirCommits(
  { session, journal, state, site }: Keeper,
  theirs: string,
  known: Set<string>,
): Promise<void> {
  const main = await site.main();
  const { git } = main;
  const ours = (await main.tip()) ?? lastKnownCommit(state);
  if (await git.isAncestor(theirs, ours)) return;
  const history = await git.lines(["rev-list", "--first-parent", "--max-count=10000", theirs]);
  const pushed = history.find((commit) => known.has(commit)) ?? state.start.base;
  const task = taskInPlace(state);
  const fork = task?.work && task.placeholder === pushed ? task.work.base : await git.run(["merge-base", pushed, ours]);
  // If they rebased the branch, they hold copies of our commits already.
  const unapplied = (await git.lines(["cherry", theirs, ours])).some((line) => line.startsWith("+"));
  const outcome =
    unapplied || fork !== pushed
      ? await site.inScratchWorktree("replay", ours, (scratch) => interleave(scratch, fork, pushed, theirs, ours))
      : { onto: theirs, copies: new Map<string, string>() };

  // Commits that build on a placeholder cannot go beneath it, so they become part of its task's work.
  const joinsTask = !outcome && task?.placeholder === pushed && ours === pushed;
  const tip = joinsTask ? theirs : (outcome?.copies.get(ours) ?? outcome?.onto);
  await main.returnTo(ours);
  if (!tip || !(await git.attempt(["reset", "--quiet", "--keep", tip])).ok) {
    throw new UserError(
      `Commits that were pushed to ${session.branch} conflict with the session's own, so the branch was not pushed. Nothing is lost. ` +
        `Merge them (git -C ${shellWord(main.folder)} merge ${theirs}), then resume.`,
    );
  }
  const renamed = outcome ? Object.fromEntries(outcome.copies) : { [pushed]: theirs };
  journal.record({
    type: "branch_replayed",
    tip: outcome ? (renamed[state.tip] ?? outcome.onto) : state.tip,
    renamed,
    theirs,
  });
  journal.say(
    `kept ${plural(Math.max(1, history.indexOf(pushed)), "commit")} that someone pushed to ${session.branch}`,
  );
}
