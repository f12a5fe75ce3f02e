import * as z from "zod";
import { CAP_KEYS, CAPS } from "../governor/index.ts";
import { findingSchema, shownSchema } from "../results/index.ts";
import { verdictSchema } from "../tools/index.ts";
import { FORMAT } from "./events.ts";
import { branchOf, findingsOf } from "./fold/queries.ts";
import { runningMs } from "./fold/running-time.ts";
import type { SessionState, TaskState } from "./fold/state.ts";
import { needSchema, needsOf } from "./needs.ts";
import { nextCommand } from "./next-command.ts";
import {
  type AddedTask,
  activitySchema,
  ciReadingSchema,
  elsewhereSchema,
  finalReviewSchema,
  spendSchema,
  stopSchema,
} from "./values.ts";

const text = z.string();
const number = z.number();

/** `met` comes from the evaluator. Without it, `evidence` is the worker's claim, or says why it was not `verified`. */
const criterionSchema = z.object({
  criterion: text,
  met: z.boolean().optional(),
  verified: z.boolean().optional(),
  evidence: text.optional(),
});
const trail = { last_stage: text.nullable(), last_transitions: z.array(text) };

const taskSchema = z.object({
  id: text,
  title: text,
  status: z.enum(["pending", "done", "failed", "cancelled"]),
  activity: activitySchema.optional().describe("What it is doing, while it runs"),
  commit: text.nullable(),
  iterations: number.describe("The worker's replies, over all attempts"),
  fuel: number.describe("Units of work in the latest attempt"),
  duration_ms: number,
  usage: spendSchema,
  side_branch: text.optional().describe("The branch that has its unfinished work, if not the session's"),
  dropped: z.boolean().optional().describe("Set on a cancelled task that tilth drop took off the branch"),
  answers: z.object({ author: text, url: text }).optional().describe("The pull request review that it answers"),
  issue: number.optional().describe("The number of its GitHub issue"),
  failure: stopSchema.extend(trail).optional(),
  last_rejection: verdictSchema.optional(),
  rejections: z.array(text).describe("The evaluator's concern in each rejection, oldest first"),
  remark: text.optional().describe("What the evaluator said when it accepted"),
  failed_check: z.object({ command: text, output: text }).optional().describe("What an unfinished task last failed"),
  work_arounds: z.array(text).optional().describe("Shortcuts that the worker admits to"),
  uncertainties: z.array(text).optional().describe("What the worker is unsure of"),
  summary: text.optional().describe("The change in the worker's words"),
  files: z.array(z.object({ status: text, path: text })),
  criteria: z.array(criterionSchema).describe("Without met, the evidence is only the worker's claim"),
  proof: shownSchema.describe("What running the checks showed"),
  checks_passed: z.array(text).describe("The commands that proof.checks refers to"),
  findings: z.array(findingSchema),
});

const capSchema = z.object({
  name: text,
  limit: number,
  used: number,
  percent: number,
  source: text.describe("Where the limit was set"),
  task: text.optional(),
  soft: z.literal(true).optional().describe("Set on a dollar cap that the run could pass"),
});

/** The descriptions go into the manual's reference. */
export const summarySchema = z.object({
  format: z.literal(FORMAT),
  session: text,
  branch: text,
  worktree: text,
  repo: text,
  task_file: text.describe("Empty for a run of one sentence"),
  sentence: text.optional(),
  shard: text.optional(),
  base: text.describe("The commit where its unmerged work starts"),
  tip: text.describe("The last finished commit, or the base"),
  base_branch: text.nullable(),
  worker: text.nullable(),
  evaluator: text.nullable(),
  escalation: text.optional(),
  lessons: z.array(text).describe("What workers noted about the repository"),
  started_at: text,
  updated_at: text,
  duration_ms: number.describe("Of the latest run"),
  running_ms: number.describe("Of all runs, without the time between them"),
  stop: stopSchema
    .extend({ task: text.nullable(), ...trail })
    .nullable()
    .describe("Null while it runs, or after a crash"),
  next: text.nullable().describe("The command that continues it"),
  needs_you: z.array(needSchema).describe("What a person must deal with, most urgent first"),
  final_review: finalReviewSchema.extend({ out_of_date: z.boolean().optional() }).optional(),
  checks_elsewhere: elsewhereSchema.optional().describe("Set when the checks run outside the task file's project"),
  left_out: z.array(text).optional().describe("Detected commands that failed before any work, and are not run"),
  ci: ciReadingSchema.extend({ is_tip: z.boolean() }).optional().describe("What your own CI last said"),
  counts: z.object({ done: number, failed: number, pending: number, dropped: number.optional() }),
  tasks: z.array(taskSchema),
  usage: spendSchema.extend({ worker: spendSchema, evaluator: spendSchema, escalation: spendSchema }),
  caps: z.array(capSchema).describe("Each cap that is on"),
  chain: z
    .object({ id: text, count: number, tokens: number, started_at: text })
    .describe("Scheduled runs and retries since a task was done"),
  journal_bytes: number.describe("How much of the journal this reflects"),
});

export type Summary = z.infer<typeof summarySchema>;
export type TaskSummary = Summary["tasks"][number];
export type CapSummary = Summary["caps"][number];

function trailOf(stages: string[]): { last_stage: string | null; last_transitions: string[] } {
  return { last_stage: stages.at(-1) ?? null, last_transitions: stages.slice(1).map((to, i) => `${stages[i]}->${to}`) };
}

/** Models reword criteria, so an entry that quotes none is matched by position, if the lists are equally long. */
function entryFor<T extends { criterion: string }>(
  entries: T[] = [],
  criteria: string[],
  index: number,
): T | undefined {
  const quoted = entries.find(({ criterion }) => criterion.trim() === criteria[index]?.trim());
  return quoted ?? (entries.length === criteria.length ? entries[index] : undefined);
}

function criteriaOf({ criteria, verdict, case: submitted }: TaskState): TaskSummary["criteria"] {
  return criteria.map((criterion, index) => {
    const judged = entryFor(verdict?.criteria, criteria, index);
    const claimed = entryFor(submitted?.ac_coverage, criteria, index);
    const claim = claimed && [claimed.addressed_by, claimed.evidence].filter(Boolean).join("; ");
    if (judged?.verified === false) return { criterion, verified: false, evidence: judged.evidence };
    return judged ? { ...judged, criterion } : { criterion, evidence: claim };
  });
}

function summariseTask(task: TaskState, added?: AddedTask): TaskSummary {
  const last = task.verdicts.at(-1);
  return {
    id: task.id,
    title: task.title,
    status: task.status,
    activity: task.activity,
    commit: task.commit ?? null,
    iterations: task.iterations,
    fuel: Math.floor(task.attempt.fuel),
    duration_ms: task.ms,
    usage: { ...task.usage },
    side_branch: task.work?.side,
    dropped: task.dropped,
    answers: added?.answers,
    issue: added?.issue,
    failure: task.status === "failed" && task.failure ? { ...task.failure, ...trailOf(task.stages) } : undefined,
    last_rejection: last?.verdict === "reject" ? last : undefined,
    rejections: task.verdicts.filter(({ verdict }) => verdict === "reject").map(({ concern }) => concern),
    remark: task.verdict?.verdict === "accept" ? task.verdict.concern : undefined,
    failed_check: task.commit ? undefined : task.failedCheck,
    work_arounds: task.case?.work_arounds,
    uncertainties: task.case?.uncertainties,
    summary: task.case?.summary,
    files: task.proved?.files ?? [],
    criteria: criteriaOf(task),
    proof: task.proved?.proof ?? { checks: "none", new_tests: "none" },
    checks_passed: task.proved?.passed ?? [],
    findings: findingsOf(task),
  };
}

/** Each cap that is on. The caps of an attempt are shown for `task`. */
export function readCaps(state: SessionState, task: TaskState | undefined, now: number): CapSummary[] {
  return CAP_KEYS.flatMap((key) => {
    const cap = CAPS[key];
    const owner = cap.scope === "attempt" ? task : undefined;
    const limit = (owner?.limits ?? state.run?.limits)?.[key] ?? 0;
    if (limit === 0) return [];
    const used = Math.round(cap.used({ session: state, attempt: owner?.attempt, now }) * 1e6) / 1e6;
    const lowered = cap.taskKey && owner?.lowered?.includes(key);
    const source = lowered ? `the task's limits.${cap.taskKey}` : (state.run?.sources[key] ?? "the default");
    return {
      name: cap.setting,
      limit,
      used,
      percent: Math.round((1000 * used) / limit) / 10,
      source,
      task: owner?.id,
      soft: state.run?.soft?.includes(key) || undefined,
    };
  });
}

function finalReviewOf({ finalReview, tasks, tip }: SessionState): Summary["final_review"] {
  if (!finalReview) return undefined;
  const { review } = finalReview;
  const isCurrent = tip === review.commit || tip === tasks.get(review.task ?? "")?.commit;
  return { ...review, out_of_date: isCurrent ? undefined : true };
}

export function summarise(state: SessionState, worktree: string, journalBytes: number): Summary {
  const { start, stop } = state;
  const stopped = stop?.task === undefined ? undefined : state.tasks.get(stop.task);
  const listed = new Set(state.listed);
  // A task that left the file after its commit is still part of the session's work.
  const tasks = [...state.completed.filter((task) => !listed.has(task)), ...listed];
  const dropped = tasks.filter(({ dropped, status }) => dropped && status === "cancelled").length || undefined;
  const count = (status: TaskState["status"]): number => tasks.filter((task) => task.status === status).length;
  const caps = readCaps(state, stopped ?? state.lastTask, state.activeAt);
  return {
    format: FORMAT,
    session: start.session,
    branch: branchOf(start),
    worktree,
    repo: start.repo,
    task_file: start.taskFile,
    sentence: start.sentence,
    shard: start.shard,
    base: state.base,
    tip: state.tip,
    base_branch: start.baseBranch,
    worker: state.run?.worker ?? null,
    evaluator: state.run?.evaluator ?? null,
    escalation: state.run?.escalation,
    lessons: state.lessons,
    started_at: start.at,
    updated_at: new Date(state.updatedAt).toISOString(),
    duration_ms: state.activeAt - state.startedAt,
    running_ms: runningMs(state),
    stop: stop ? { ...stop, task: stop.task ?? null, ...trailOf((stopped ?? state).stages) } : null,
    next: stop ? nextCommand(state, stop) : null,
    needs_you: needsOf(state, tasks),
    final_review: finalReviewOf(state),
    checks_elsewhere: state.elsewhere,
    left_out: state.leftOut?.length ? state.leftOut : undefined,
    ci: state.ci && { ...state.ci, is_tip: state.ci.commit === state.tip },
    counts: { done: count("done"), failed: count("failed"), pending: count("pending"), ...(dropped && { dropped }) },
    tasks: tasks.map((task) => summariseTask(task, state.added.get(task.id))),
    usage: { ...state.usage, ...structuredClone(state.usageByRole) },
    caps,
    chain: { ...state.streak },
    journal_bytes: journalBytes,
  };
}
