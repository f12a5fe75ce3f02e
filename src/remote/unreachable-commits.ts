// Handles commits that the journal names but that were never pushed from a runner which no longer exists.
import { commitsBetween, type Git, messageHasLines, missingCommits } from "../git/index.ts";
import {
  applyEvent,
  branchOf,
  type Event,
  type EventOf,
  fold,
  initialState,
  type NewEvent,
  type SessionState,
  type TaskState,
  taskOnSessionBranch,
  type Work,
} from "../journal/index.ts";
import { trailers } from "../landing/index.ts";
import { UserError } from "../support/index.ts";
import type { Remote } from "./git-remote.ts";

interface History {
  events: Event[];
  state: SessionState;
}

type Loss = Omit<EventOf<"work_lost">, "seq" | "at">;

/** The commits that a task's unfinished work needs. */
export function commitsOf({ work, placeholder, conflict }: TaskState): string[] {
  return [work?.base, placeholder, conflict?.commit].filter((commit) => commit !== undefined);
}

/**
 * Each past tip with the index of the last event at which it was current, and each task's placeholders. Newest first.
 */
function retrace({ events, state: { start } }: History): {
  tips: { tip: string; index: number }[];
  drafts: { id: string; work: Work; commit: string }[];
} {
  const past: ReturnType<typeof retrace> = { tips: [], drafts: [] };
  const state = initialState(start);
  for (const [index, event] of events.entries()) {
    applyEvent(state, event);
    if (past.tips[0]?.tip === state.tip) past.tips.shift();
    past.tips.unshift({ tip: state.tip, index });
    const { id = "", work, placeholder } = state.tasks.get(event.task ?? "") ?? {};
    if (work && placeholder && "commit" in event) past.drafts.unshift({ id, work, commit: placeholder });
  }
  return past;
}

async function lossOf(git: Git, history: History): Promise<Loss | undefined> {
  const { events, state } = history;
  const { tips, drafts } = retrace(history);
  const tasks = [...state.tasks.values()];
  const missing = await missingCommits(git, [
    ...tips.map(({ tip }) => tip),
    ...drafts.flatMap(({ work, commit }) => [work.base, commit]),
    ...tasks.flatMap(commitsOf),
  ]);
  const last = tips.find(({ tip }) => !missing.has(tip));
  if (!last)
    throw new UserError(
      `The commits of session ${state.start.session} are gone.`,
      `remove it with \`tilth reset ${state.start.session}\``,
    );
  const then = fold(events.slice(0, last.index + 1));
  const isLost = (task: TaskState): boolean => {
    if (task.commit) return !then.tasks.get(task.id)?.commit;
    const leftBehind = task === taskOnSessionBranch(state) && then.tip !== state.tip;
    return leftBehind || commitsOf(task).some((commit) => missing.has(commit));
  };
  const fits = ({ id, work, commit }: (typeof drafts)[number]): boolean =>
    !missing.has(commit) &&
    !missing.has(work.base) &&
    (work.side !== undefined || (work.base === then.tip && id === taskOnSessionBranch(then)?.id));
  const lost = tasks.filter(isLost).map(({ id }) => drafts.find((draft) => draft.id === id && fits(draft)) ?? { id });
  if (lost.length === 0 && then.tip === state.tip) return undefined;
  const renamed = state.completed.flatMap(({ id, commit }) => {
    const earlier = then.tasks.get(id)?.commit;
    return earlier && earlier !== commit ? [[commit, earlier]] : [];
  });
  const { seq: since, base, tip } = then;
  return { type: "work_lost", since, base, tip, renamed: Object.fromEntries(renamed), tasks: lost };
}

/**
 * The events that make a session agree with the commits that are available. Work that stayed on another runner counts
 * as not done, until someone pushes it to the branch.
 */
export async function correctionsForLostCommits(remote: Remote, history: History): Promise<NewEvent[]> {
  const { git } = remote;
  const { state } = history;
  const tasks = [...state.tasks.values()];
  const sought = tasks.filter(({ lost, commit }) => lost && !commit);
  const missing = await missingCommits(git, [state.tip, ...tasks.flatMap(commitsOf)]);
  if (missing.size === 0 && sought.length === 0) return [];

  const theirs = await remote.fetch(`refs/heads/${branchOf(state.start)}`);
  const loss = await lossOf(git, history);
  const drafts: NewEvent[] = loss ? [loss] : [];
  const undone = state.completed.filter(({ id }) => loss?.tasks.some((task) => task.id === id));
  const pushed = theirs ? await commitsBetween(git, (loss ?? state).tip, theirs) : [];
  for (const task of [...sought, ...undone]) {
    for (const commit of pushed) {
      if (!(await messageHasLines(git, commit, trailers(state.start.session, task)))) continue;
      drafts.push({ type: "work_found", task: task.id, theirs: commit });
      break;
    }
  }
  return drafts;
}
