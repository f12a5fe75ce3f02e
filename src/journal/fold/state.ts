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
import type { AddedTask, CiReading, Conflict, Note, TaskActivity, Work } from "../values.ts";

export interface Spend {
  tokens: number;
  cached_tokens: number;
  dollars: number | null;
  estimated: boolean;
  lower_bound: boolean;
  /** Tokens whose cost is unknown, and so not in `dollars`. */
  unpriced_tokens: number;
}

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
  /** Whether a person took it off the branch. It then stays cancelled unless it is reworded. */
  dropped?: boolean;
  /** When its last attempt was last heard of. */
  endedAt?: number;
  /** Absent until the task starts. */
  limits?: Record<string, number>;
  /** The caps that the task's own `limits` lowered. */
  lowered?: string[];
  /** When the attempt in flight started. */
  runningSince?: number;
  activity?: TaskActivity;
  stages: string[];
  verdicts: Verdict[];
  notes: string[];
  case?: Case;
  /** The verdict on that case. */
  verdict?: Verdict;
  proved?: EventOf<"work_proved">;
  /** The findings that outlast any one change. */
  lastingFindings: Finding[];
  /** The checks that were red, each after its tree and a space. */
  failingTrees: string[];
  /** The check, hook or setup command that its last case was sent back for. */
  failedCheck?: { command: string; output: string };
  /** Why cases have gone back to the worker. */
  returned: EventOf<"case_returned">["why"][];
  /** The checks of earlier tasks for which cases have gone back. */
  returnedForChecks: string[];
  work?: Work;
  /** The last commit of its unfinished work. */
  placeholder?: string;
  /** Whether the last attempt ended in good order, so that any later change is a person's. */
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
  /** Whether the escalation model has it. */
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
  /** When the latest run was last heard of, and how long the runs before it took. */
  activeAt: number;
  earlierMs: number;
  /** Where its unmerged work starts. */
  base: string;
  /** The last task commit, or the base; placeholders lie above it. */
  tip: string;
  /** Between the base and this commit there are only tasks' commits. */
  tasksOnlyTo: string;
  /** The latest review of the whole branch. */
  finalReview?: EventOf<"branch_reviewed">;
  usage: Spend;
  usageByRole: Record<Role | "escalation", Spend>;
  chain: UnattendedStreak;
  /** Whether a task was completed since the chain was last entered. */
  progressed: boolean;
  /** Every task that the session has known, and those of today's task file in their order. */
  tasks: Map<string, TaskState>;
  listed: TaskState[];
  elsewhere?: EventOf<"tasks_listed">["elsewhere"];
  added: Map<string, AddedTask>;
  ci?: CiReading;
  /** By job, how many tasks were done to make it pass since it last did. */
  ciTries: Map<string, number>;
  /** With --only, the ids that this invocation is for. */
  only?: Set<string>;
  /** Every note that was left, by its id. One that has reached its task is no longer kept. */
  notes: Map<string, Note | undefined>;
  /** What the workers of accepted tasks learnt of the repository, oldest first. */
  lessons: string[];
  completed: TaskState[];
  lastTask?: TaskState;
  /** Whether a hook has taken a subject in conventional form, which is then tried first. */
  conventional?: boolean;
  stages: string[];
  /** The checks that failed before any work. Absent until they have been run. */
  baseline?: string[];
  /** What they printed. It stays on the machine that ran them. */
  baselineOutput: Map<string, string>;
  /** The detected commands that did not work before any work. Absent until they have been tried. */
  leftOut?: string[];
  standIns?: string[];
  /** The same checks, but it stays when tasks have made them pass. */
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
    chain: { id: "", count: 0, tokens: 0, started_at: start.at },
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
