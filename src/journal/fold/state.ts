import type { PassingCommit } from "../../checks/index.ts";
import type { RememberedFlags } from "../../config/index.ts";
import {
  type AttemptMeters,
  freshAttempt,
  type SessionMeters,
  type Stop,
  type UnattendedStreak,
} from "../../governor/index.ts";
import type { Usage } from "../../models/index.ts";
import type { Finding } from "../../results/index.ts";
import type { Case, Verdict } from "../../tools/index.ts";
import type { EventOf, Role } from "../events.ts";
import type { AddedTask, CiReading, Conflict, Note, Spend, TaskActivity, Work } from "../values.ts";

export interface TaskState {
  id: string;
  title: string;
  status: "pending" | "done" | "failed" | "cancelled";
  criteria: string[];
  wording?: string;
  commit?: string;
  /** Over all attempts. */
  iterations: number;
  ms: number;
  usage: Spend;
  attempt: AttemptMeters;
  /** Whether `tilth drop` took the task off the branch. It then stays cancelled unless it is reworded. */
  dropped?: boolean;
  /** When its last attempt ended or, after a crash, recorded its last event. */
  endedAt?: number;
  /** Absent until the task starts. */
  limits?: Record<string, number>;
  /** The caps that the task's own `limits` lowered. */
  lowered?: string[];
  /** When the current attempt started, if one is running. */
  runningSince?: number;
  activity?: TaskActivity;
  stages: string[];
  verdicts: Verdict[];
  notes: string[];
  /** The notes that it was given between attempts, which its next worker reads. */
  unreadNotes?: string[];
  case?: Case;
  /** The verdict on `case`. */
  verdict?: Verdict;
  proved?: EventOf<"work_proved">;
  /** The findings that are kept even if the worker submits another change. */
  lastingFindings: Finding[];
  /** The checks that failed, each as `<tree> <command>`. */
  failingTrees: string[];
  /** The check, hook or setup command that its last case was sent back for. */
  failedCheck?: { command: string; output: string };
  /** The reason for each case that was sent back to the worker. */
  returned: EventOf<"case_returned">["why"][];
  /** The checks of earlier tasks for which a case was sent back. */
  returnedForChecks: string[];
  work?: Work;
  /** The last commit of its unfinished work. */
  placeholder?: string;
  /** Whether the last attempt ended without a crash, so that any later change was made by a person. */
  stoppedCleanly?: boolean;
  /** The fingerprint of a change that the evaluator accepted and that is not committed yet. */
  approved?: string;
  /** A rebase that was begun and not finished. */
  rebase?: { commit: string; onto: string };
  /** A conflict whose resolution no evaluator has accepted yet. */
  conflict?: Conflict;
  /** Whether the approved change must pass the checks again, after a rebase or a resume. */
  unchecked?: boolean;
  failure?: Stop;
  /** Why its last attempt ended. */
  lastStop?: Stop;
  /** Whether the escalation model has taken the task over. */
  escalated?: boolean;
  /** Whether it once had a commit that never reached the remote. */
  lost?: boolean;
}

/** All that the journal says of a session. */
export interface SessionState extends SessionMeters {
  start: EventOf<"session_started">;
  run?: EventOf<"run_started">;
  flags: RememberedFlags;
  seq: number;
  updatedAt: number;
  stop?: Stop;
  /** The time of the latest run's last event, and how long the runs before it took. */
  activeAt: number;
  earlierMs: number;
  /** Where its unmerged work starts. */
  base: string;
  /** The last task commit, or the base. Placeholders are on top of it. */
  tip: string;
  /** Between the base and this commit there are only tasks' commits. */
  tasksOnlyTo: string;
  /** The latest review of the whole branch. */
  finalReview?: EventOf<"branch_reviewed">;
  usage: Spend;
  usageByRole: Record<Role | "escalation", Spend>;
  streak: UnattendedStreak;
  /** Whether a task was completed since the last `chain_entered` event. */
  progressed: boolean;
  /** Every task that the session has known, and those now in the task file, in its order. */
  tasks: Map<string, TaskState>;
  listed: TaskState[];
  elsewhere?: EventOf<"tasks_listed">["elsewhere"];
  added: Map<string, AddedTask>;
  ci?: CiReading;
  /** For each CI job, how many tasks have tried to fix it since it last passed. */
  ciTries: Map<string, number>;
  /** With --only, the ids that this run is for. */
  only?: Set<string>;
  /** Every note that was left, by its id. The value is undefined once the note has reached its task. */
  notes: Map<string, Note | undefined>;
  /** What the workers of accepted tasks learnt of the repository, oldest first. */
  lessons: string[];
  completed: TaskState[];
  lastTask?: TaskState;
  /** Whether a hook has accepted a subject in conventional form, which is then tried first. */
  conventional?: boolean;
  stages: string[];
  /** The checks that failed before any work. Absent until they have been run. */
  baseline?: string[];
  /** The output of those checks. It stays on the machine that ran them. */
  baselineOutput: Map<string, string>;
  /** The detected commands that did not work before any work. Absent until they have been tried. */
  leftOut?: string[];
  standIns?: string[];
  /** The same as `baseline`, but not emptied when a task is done. */
  failingAtStart: string[];
  /** Oldest first. */
  passingCommits: PassingCommit[];
  /** The last tip on which all checks passed, and a digest of what was run. */
  provedTip?: string;
  provedTerms?: string;
  /** Files that the checks make in any worktree, and that git does not ignore. */
  leftovers: string[];
  /** The caps whose 80% warning was given, by `warningKey`. */
  warned: Set<string>;
}

function noSpend(): Spend {
  return { tokens: 0, cached_tokens: 0, dollars: null, estimated: false, lower_bound: false, unpriced_tokens: 0 };
}

export function addUsage(spend: Spend, usage: Usage, covers = 0): void {
  spend.tokens += usage.input + usage.output;
  spend.cached_tokens += usage.cacheRead;
  // Rounded, so that ten calls of $0.10 reach a cap of $1.
  if (usage.dollars !== null) spend.dollars = Number(((spend.dollars ?? 0) + usage.dollars).toFixed(12));
  else spend.unpriced_tokens += usage.input + usage.output;
  spend.unpriced_tokens -= covers;
  spend.estimated ||= usage.basis === "estimate";
  spend.lower_bound ||= usage.basis === "lower_bound";
}

export function initialState(start: EventOf<"session_started">): SessionState {
  const at = Date.parse(start.at);
  return {
    start,
    flags: {},
    seq: start.seq,
    startedAt: at,
    updatedAt: at,
    activeAt: at,
    earlierMs: 0,
    base: start.base,
    tip: start.base,
    tasksOnlyTo: start.base,
    dollarsBefore: 0,
    payments: [],
    othersPayments: {},
    added: new Map(),
    ciTries: new Map(),
    notes: new Map(),
    lessons: [],
    iterations: 0,
    usage: noSpend(),
    usageByRole: { worker: noSpend(), evaluator: noSpend(), escalation: noSpend() },
    streak: { id: "", count: 0, tokens: 0, started_at: start.at },
    progressed: false,
    tasks: new Map(),
    listed: [],
    completed: [],
    baselineOutput: new Map(),
    failingAtStart: [],
    passingCommits: [],
    leftovers: [],
    stages: [],
    warned: new Set(),
  };
}

export function taskState(state: SessionState, id: string): TaskState {
  const task = state.tasks.get(id) ?? {
    id,
    title: id,
    status: "pending",
    criteria: [],
    iterations: 0,
    ms: 0,
    usage: noSpend(),
    attempt: freshAttempt(),
    stages: [],
    verdicts: [],
    notes: [],
    lastingFindings: [],
    failingTrees: [],
    returned: [],
    returnedForChecks: [],
  };
  state.tasks.set(id, task);
  return task;
}

export function warningKey({ cap, limit, task }: { cap: string; limit: number; task?: string }): string {
  return `${cap}=${limit} ${task ?? ""}`;
}
