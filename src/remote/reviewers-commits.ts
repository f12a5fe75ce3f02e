import {
  commitLike,
  findCopies,
  forkPoint,
  type Git,
  isAmended,
  parentOf,
  type Replayed,
  replay,
  withoutUnfinished,
} from "../git/index.ts";
import {
  isFinishedByHand,
  type Journal,
  lastKnownCommit,
  type Session,
  type SessionState,
  taskOnSessionBranch,
} from "../journal/index.ts";
import { moveToSideBranch, workOf } from "../landing/index.ts";
import { shellWord, UserError } from "../support/index.ts";
import type { Workspace } from "../workspace/index.ts";

/** What keeping a session on a remote works with. */
export interface RemoteContext {
  session: Session;
  journal: Journal;
  state: SessionState;
  workspace: Workspace;
}

/** The session's branch here, on the remote, and as the two last agreed. */
interface Tips {
  ours: string;
  theirs: string;
  pushed: string;
}

/** Our commits on top of theirs. `base` is the last of theirs. Undefined when they conflict. */
type Outcome = (Pick<Replayed, "tip" | "copies"> & { base: string }) | undefined;

/** Their commits stay unchanged, unless they are on top of a placeholder: then they are copied to below it. */
async function interleave(git: Git, state: SessionState, { ours, theirs, pushed }: Tips): Promise<Outcome> {
  const task = taskOnSessionBranch(state);
  const owner = task?.placeholder === pushed ? task : undefined;
  const fork = owner?.work?.base ?? (await forkPoint(git, pushed, ours));
  const placeholder = fork === pushed ? undefined : (await findCopies(git, [pushed], theirs)).get(pushed);
  const untouched = owner && ours === pushed;
  const amended = placeholder !== undefined && (await isAmended(git, pushed, placeholder));
  // Changes amended into a placeholder cannot be separated from the work that has since replaced it here.
  if (amended && !untouched) return undefined;
  const finishedByHand = untouched && (amended || placeholder !== theirs) && isFinishedByHand(state, owner);
  if (untouched && (finishedByHand || !placeholder)) return { tip: theirs, base: theirs, copies: new Map() };
  const base = placeholder ? await withoutUnfinished(git, pushed, placeholder, theirs) : theirs;
  if (untouched) {
    const isOnlyMoved = placeholder === theirs && base === (await parentOf(git, theirs));
    const tip = isOnlyMoved ? theirs : await commitLike(git, pushed, `${theirs}^{tree}`, [base]);
    return { tip, base, copies: new Map([[pushed, tip]]) };
  }
  const replayed = await replay(git, fork, ours, base);
  return replayed.skipped ? undefined : { ...replayed, base };
}

/** Takes in what someone else pushed to the session's branch. No task may be working on the branch. */
export async function keepTheirCommits(context: RemoteContext, theirs: string, pushed: string): Promise<void> {
  const { session, journal, state, workspace } = context;
  const main = await workspace.main();
  const { git } = main;
  const ours = (await main.tip()) ?? lastKnownCommit(state);
  if ((await git.isAncestor(theirs, ours)) && !(await git.isAncestor(theirs, pushed))) return;
  const outcome = await workspace.inScratchWorktree(ours, (scratch) =>
    interleave(scratch, state, { ours, theirs, pushed }),
  );
  await main.resetSoft(ours);
  const task = taskOnSessionBranch(state);
  if (!outcome && task?.placeholder === ours && !(await main.hasEdits())) {
    // The task's worker resolves a conflict with unfinished work later, when that work is rebased.
    await moveToSideBranch(context, task.id, workOf(task), ours);
    return keepTheirCommits(context, theirs, pushed);
  }
  if (!outcome || !(await main.moveKeepingEdits(outcome.tip))) {
    throw new UserError(
      `Commits that were pushed to ${session.branch} conflict with the session's own, so the branch was not pushed.`,
      `nothing is lost; run \`git -C ${shellWord(main.folder)} merge ${theirs}\`, then \`tilth resume\``,
    );
  }
  const commits = state.completed.flatMap(({ commit }) => commit ?? []);
  const moved = [...(await findCopies(git, commits, outcome.tip)), ...outcome.copies];
  const renamed = Object.fromEntries(moved.filter(([from, to]) => from !== to));
  const tip = outcome.copies.get(state.tip) ?? outcome.base;
  journal.record({ type: "branch_replayed", tip, renamed, theirs });
  journal.say(`kept what someone else pushed to ${session.branch}, up to ${theirs.slice(0, 7)}`);
}
