import type { SharedChecks } from "../checks/index.ts";
import type { Config, Settings } from "../config/index.ts";
import type { Crew } from "../crew/index.ts";
import type { Governor, Stop } from "../governor/index.ts";
import type { AddedTask, Inbox, Journal, NewEvent, PictureFolder, SessionState } from "../journal/index.ts";
import type { MergeQueue } from "../landing/index.ts";
import type { Clock } from "../support/index.ts";
import type { Plan } from "../tasks/index.ts";
import type { Workspace } from "../workspace/index.ts";
import type { Baseline } from "./baseline.ts";

/** The branch that the session's work is for. */
export interface Upstream {
  name: string;
  /** The branch's current commit, if it can be found. */
  latest(): Promise<string | undefined>;
}

/** What a source of tasks wants now. */
export interface WantedTasks {
  /** What the ids of the source's tasks start with, such as "merge" for merge-1. */
  kinds: string[];
  /** An unfinished task of those kinds that is missing here is withdrawn. Finished tasks never change. */
  tasks: AddedTask[];
  /** What else the source has learnt, for the journal. */
  learnt?: NewEvent[];
}

/** Returns undefined when the source cannot be read, and then no task changes. */
export type TaskSource = (state: SessionState, signal?: AbortSignal) => Promise<WantedTasks | undefined>;

/** What the loops work with during one run. The code that they call is given only the parts that it needs. */
export interface Run {
  config: Config;
  clock: Clock;
  journal: Journal;
  state: SessionState;
  governor: Governor;
  /** `filePlan` is the task file as last read. `plan` also has the tasks from notes, GitHub and other sources. */
  filePlan: Plan;
  plan: Plan;
  upstream: Upstream;
  inbox: Inbox;
  /** Asked for their tasks before each task and retry. */
  sources: TaskSource[];
  /** The task file, if it has been edited since it was last read. */
  rereadTaskFile(): Promise<Plan | undefined>;
  crew: Crew;
  workspace: Workspace;
  checks: SharedChecks;
  baseline: Baseline;
  mergeQueue: MergeQueue;
  pictures: PictureFolder;
  /** For each `serve` command, the one test that the app and the browser start. Parallel tasks all wait for it. */
  appTrials: Map<string, Promise<void>>;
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

/** If another task could commit first, a task's unfinished work must stay off the session's branch. */
export function worksOnSideBranches({ parallel, keepGoing }: Settings): boolean {
  return parallel > 1 || keepGoing;
}
