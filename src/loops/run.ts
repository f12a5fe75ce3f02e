import type { Config } from "../config/resolve.ts";
import type { Settings } from "../config/settings.ts";
import type { Crew } from "../crew/roles.ts";
import type { Governor } from "../governor/governor.ts";
import type { Stop } from "../governor/stops.ts";
import type { SessionState } from "../journal/fold/state.ts";
import type { Journal } from "../journal/journal.ts";
import type { Inbox } from "../journal/store/inbox.ts";
import type { MergeQueue } from "../review/landing/merge-queue.ts";
import type { ProofCheckouts } from "../review/proof/checkout.ts";
import type { Setup } from "../review/work/setup.ts";
import type { Clock } from "../support/clock.ts";
import type { Plan } from "../tasks/plan.ts";
import type { Workspace } from "../workspace/workspace.ts";

/** The branch that the session's work is for. */
export interface Upstream {
  name: string;
  /** Its commit now, unless it cannot be found. */
  latest(): Promise<string | undefined>;
}

/** What the loops work with in one invocation. Each part beneath them is handed only its share. */
export interface Run {
  config: Config;
  clock: Clock;
  journal: Journal;
  state: SessionState;
  governor: Governor;
  /** The task file as it was last read, and the same with the tasks that the session was given. */
  filePlan: Plan;
  plan: Plan;
  upstream: Upstream;
  inbox: Inbox;
  /** The task file, if it has been edited since it was last read. */
  rereadTaskFile(): Promise<Plan | undefined>;
  crew: Crew;
  workspace: Workspace;
  setup: Setup;
  checkouts: ProofCheckouts;
  mergeQueue: MergeQueue;
  /** Absent unless the session is kept on a remote. */
  mirror?: {
    lost?: Stop;
    /** Returns why the run must end, if it must. */
    publish(signal: AbortSignal): Promise<Stop | undefined>;
  };
}

/** Pushes the session, if it is kept on a remote. */
export async function pushToRemote({ mirror, governor }: Pick<Run, "mirror" | "governor">): Promise<void> {
  const stop = await mirror?.publish(governor.signal);
  if (stop) governor.halt(stop);
}

/** Whenever another task could commit before this one does, its work must not be on the session's branch. */
export function worksOnSideBranches({ parallel, keepGoing }: Settings): boolean {
  return parallel > 1 || keepGoing;
}
