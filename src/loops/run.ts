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
  /** Its commit now, unless it cannot be found. */
  latest(): Promise<string | undefined>;
}

/** What a source of tasks wants now. */
export interface WantedTasks {
  /** What the ids of the source's tasks start with, such as "merge" for merge-1. */
  kinds: string[];
  /** An unfinished task of those kinds that is not among these is withdrawn. A finished one never changes. */
  tasks: AddedTask[];
  /** What else the source has learnt, for the journal. */
  learnt?: NewEvent[];
}

/** It answers undefined when it cannot tell, and then nothing changes. */
export type TaskSource = (state: SessionState, signal?: AbortSignal) => Promise<WantedTasks | undefined>;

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
  /** By `serve` command: the trial of it and of the browser. Tasks that start together all wait for it. */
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

/** Whenever another task could commit before this one does, its work must not be on the session's branch. */
export function worksOnSideBranches({ parallel, keepGoing }: Settings): boolean {
  return parallel > 1 || keepGoing;
}
