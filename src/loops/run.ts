import type { Config, Settings } from "../config/index.ts";
import type { Crew } from "../crew/index.ts";
import type { Governor, Stop } from "../governor/index.ts";
import type { Inbox, Journal, SessionState } from "../journal/index.ts";
import type { MergeQueue, ProofCheckouts, ProofRecords, Setup } from "../review/index.ts";
import type { Clock } from "../support/index.ts";
import type { Plan } from "../tasks/index.ts";
import type { Workspace } from "../workspace/index.ts";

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
  records: ProofRecords;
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
