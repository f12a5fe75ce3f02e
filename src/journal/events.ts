import * as z from "zod";
import { PURPOSE_LABELS } from "../checks/index.ts";
import { gitBranch } from "../config/index.ts";
import { messageSchema, toolSpecSchema, usageSchema } from "../models/index.ts";
import { findingSchema, pageViewSchema, shownSchema, testCountsSchema } from "../results/index.ts";
import { caseSchema, verdictSchema } from "../tools/index.ts";
import {
  addedTaskSchema,
  ciReadingSchema,
  conflictSchema,
  detectedSchema,
  elsewhereSchema,
  finalReviewSchema,
  noteSchema,
  objectId,
  runTermsSchema,
  sessionId,
  stopSchema,
  workSchema,
} from "./values.ts";

/** The format of events.jsonl and summary.json. */
export const FORMAT = 1;

const text = z.string();
const number = z.number();
const commandKind = z.enum(["setup", "check", "hook"]);
const role = z.enum(["worker", "evaluator"]);
/** By the caps' keys. A cap that is absent is off. */
const limits = z.record(text, number);

/** A digest of the setup that the checks ran under. Earlier releases wrote none. */
const recipe = text.optional();

const stamp = {
  seq: z.int(),
  at: text,
  task: text.optional(),
  /** The version of Tilth, on the first event that each process writes. Version 0.1.0 wrote none. */
  version: text.optional(),
  /** Marks an event that another command recorded after a run had died without a stop. */
  idle: z.boolean().optional(),
};

/**
 * - `portable`: it goes to a remote as it is.
 * - `synced`: it is on the disk before anything else happens, since what git does next depends on it.
 * - `syncedSoon`: it must outlive a power cut too, but the run need not wait for the disk.
 * - `bookkeeping`: the viewer shows it only to someone who follows a link to it.
 */
type Trait = "portable" | "synced" | "syncedSoon" | "bookkeeping";
const TRAITS = new Map<string, Trait[]>();

export function hasTrait({ type }: { type: string }, trait: Trait): boolean {
  return TRAITS.get(type)?.includes(trait) ?? false;
}

function event<const T extends string, S extends z.ZodRawShape>(type: T, traits: Trait[], shape: S) {
  TRAITS.set(type, traits);
  return z.object({ ...stamp, type: z.literal(type), ...shape });
}

function taskEvent<const T extends string, S extends z.ZodRawShape>(type: T, traits: Trait[], shape: S) {
  TRAITS.set(type, traits);
  return z.object({ ...stamp, type: z.literal(type), task: text, ...shape });
}

const sessionStartedSchema = event("session_started", ["bookkeeping"], {
  format: z.int(),
  session: sessionId,
  /** The user's checkout, and the git folder that all its worktrees share. */
  repo: text,
  gitDir: text,
  /** Relative to the checkout when it is inside it. Empty for a session whose one task is a `sentence`. */
  taskFile: text,
  sentence: text.optional(),
  /** The headings of a Markdown plan that the user chose as the work. */
  sections: z.array(text).optional(),
  detected: detectedSchema.optional(),
  base: objectId,
  baseBranch: text.nullable(),
  /** The session's own branch, when the user named it. */
  branch: gitBranch.optional(),
  shard: text.optional(),
  tag: text.optional(),
  /** The version of the task file parser that read its tasks. The first two releases wrote none. */
  reading: z.int().optional(),
  /** Tasks that a merged session finished but could not mark done, each by its id and wording. */
  inherited: z.array(text).optional(),
});

export const eventSchema = z.discriminatedUnion("type", [
  sessionStartedSchema,
  event("run_started", [], {
    kind: z.enum(["run", "resume", "wake"]),
    worker: text,
    evaluator: text,
    /** The keys of the caps that --hard-caps made hard. */
    hard: z.array(text),
    /** The keys of the dollar caps that are not hard, since an agent only reports what it has spent. */
    soft: z.array(text).optional(),
    limits,
    escalation: text.optional(),
    /** Set for a session whose commands are not in a task file. */
    commands: z.object({ setup: z.array(text), checks: z.array(text), directory: text.optional() }).optional(),
    terms: runTermsSchema.optional(),
    /** Under --max-dollars-per-day: by session, what the repository's other sessions spent in the last day. */
    othersPayments: z.record(sessionId, z.array(z.object({ at: number, dollars: number.min(0) }))).optional(),
    /** With --only, the tasks that this run is for. */
    only: z.array(text).optional(),
    /** Where each limit came from. */
    sources: z.record(text, text),
    flags: z.record(
      text,
      z.object({
        value: z.union([text, z.array(text)]),
        variable: text.nullable(),
        fromRemote: z.boolean().optional(),
      }),
    ),
  }),
  event("tasks_listed", ["portable", "bookkeeping"], {
    tasks: z.array(z.object({ id: text, title: text, status: z.enum(["pending", "done", "cancelled"]) })),
    elsewhere: elsewhereSchema.optional(),
  }),
  event("chain_entered", ["portable", "syncedSoon", "bookkeeping"], { id: text, count: z.int() }),
  event("notice", [], { level: z.enum(["info", "warning"]), text, shown: z.boolean().optional() }),
  event("cap_warning", ["portable"], { cap: text, limit: number, used: number }),
  event("command_started", ["bookkeeping"], { kind: commandKind, command: text }),
  event("command_ran", [], {
    kind: commandKind,
    command: text,
    ok: z.boolean(),
    output: text,
    ms: number,
    timedOut: z.boolean().optional(),
    tests: testCountsSchema.optional(),
    /** Set when the check is run as an experiment or a comparison, so that failing may be the right result. */
    purpose: z.enum(PURPOSE_LABELS).optional(),
  }),
  /** The first run of the checks, before any work, and the untracked files that they left. */
  event("baseline_taken", ["portable", "bookkeeping"], {
    failing: z.array(text),
    passing: z.array(text).optional(),
    leftovers: z.array(text),
    timedOut: z.array(text).optional(),
    /** The detected commands that did not work, and that the session goes without. */
    leftOut: z.array(text).optional(),
    /** Checks that replace part of the commands that were left out. */
    standIns: z.array(text).optional(),
    recipe,
  }),
  /** Every check of the branch has passed on this commit's tree, or there is none. `terms` is a digest of what was run. */
  event("tip_proved", ["portable", "bookkeeping"], { commit: objectId, terms: text.optional() }),
  /** A proved commit took these tasks off the branch. */
  event("tasks_dropped", ["portable"], { ids: z.array(text), commit: objectId }),
  event("branch_reviewed", ["portable"], { review: finalReviewSchema, covers: z.array(text) }),
  event("breaker_changed", [], { model: text, state: z.enum(["closed", "open", "half_open"]) }),
  /** A person or a reviewer moved the session's branch. */
  event("branch_moved", ["portable"], { commit: objectId, reviewFrom: objectId.optional() }),
  /** Someone pushed up to `theirs`, and the session's commits were copied on top. `renamed` gives each one's copy. */
  event("branch_replayed", ["portable"], { tip: objectId, theirs: objectId, renamed: z.record(objectId, objectId) }),
  /** Some or all of the session's work was merged. The rest was copied onto `base`, and ends at `tip`. */
  event("base_moved", ["portable"], { base: objectId, tip: objectId, renamed: z.record(objectId, objectId) }),
  /**
   * Commits were lost with a runner that never pushed them, so the branch is as it was at the event numbered `since`.
   * Each of `tasks` returns to an earlier placeholder, or to its start.
   */
  event("work_lost", ["portable"], {
    since: z.int(),
    base: objectId,
    tip: objectId,
    renamed: z.record(objectId, objectId),
    tasks: z.array(z.object({ id: text, work: workSchema.optional(), commit: objectId.optional() })),
  }),
  /** The task replaces any earlier added task with the same id. */
  event("task_added", ["portable"], { added: addedTaskSchema, noteId: text.optional() }),
  event("ci_read", ["portable"], { ci: ciReadingSchema }),
  /** The note waits until `note_added` or `task_added` names it. */
  event("note_left", ["portable", "synced"], { note: noteSchema }),
  /** At the rate so far, this cap will stop the run after `tasks` more tasks. A limit of `enough` would not. */
  event("cap_forecast", ["portable"], { cap: text, limit: number, tasks: z.int(), left: z.int(), enough: number }),
  event("stopped", ["synced"], { stop: stopSchema }),

  taskEvent("note_added", ["portable"], { text, noteId: text.optional() }),
  /** `fresh` means that a person reopened the task, so its failures are counted from zero. */
  taskEvent("task_reopened", ["portable", "bookkeeping"], {
    fresh: z.boolean().optional(),
    escalated: z.boolean().optional(),
  }),
  taskEvent("task_started", ["portable", "syncedSoon"], {
    criteria: z.array(text),
    /** A digest of what the task asks for. */
    wording: text,
    limits,
    work: workSchema,
    /** Set when the task file gives the task to the escalation model from the start. */
    escalated: z.boolean().optional(),
  }),
  taskEvent("stage_entered", ["bookkeeping"], { stage: text }),
  taskEvent("conversation_started", [], { role, system: text, tools: z.array(toolSpecSchema) }),
  taskEvent("message", [], { role, message: messageSchema }),
  /** The step that `compact` applied to the conversation, with its size in characters before and after. */
  taskEvent("compacted", [], {
    role,
    keepFrom: z.int(),
    over: z.int(),
    drop: z.boolean(),
    before: number,
    after: number,
  }),
  taskEvent("model_called", ["portable", "syncedSoon"], {
    role,
    model: text,
    usage: usageSchema,
    ms: number,
    outputLimit: number.optional(),
    failed: z.boolean().optional(),
    /** Tokens of earlier events that had no price, and whose cost is in this one. */
    covers: number.optional(),
  }),
  taskEvent("waiting", [], { why: z.enum(["retry", "outage", "empty_reply"]), ms: number, text }),
  taskEvent("turn_taken", ["portable", "bookkeeping"], { kind: z.enum(["active", "quiet", "empty"]) }),
  taskEvent("tool_ran", [], {
    role,
    name: text,
    label: text,
    ok: z.boolean(),
    ms: number,
    /** Whether the tool ran a shell command, whose time costs fuel. */
    command: z.boolean(),
    repeat: z.boolean(),
  }),
  taskEvent("repeats_counted", ["bookkeeping"], { turns: z.int() }),
  taskEvent("case_submitted", ["portable", "bookkeeping"], { case: caseSchema }),
  /** The accepted work was submitted again unchanged, with a new commit message. */
  taskEvent("case_reworded", [], caseSchema.pick({ summary: true, commit_subject: true }).shape),
  /** The case was sent back to the worker for a reason other than a verdict. */
  taskEvent("case_returned", ["portable"], {
    why: z.enum([
      "check",
      "hook",
      "junk",
      "submodule",
      "secret",
      "empty_diff",
      "conflict",
      "protected",
      "setup",
      "uncommitted",
      "old_tests",
      "earlier_check",
      "message",
      "rules",
      "binary",
      "page_errors",
      "serve",
      "page_not_seen",
      "tests_skipped",
      "tests_not_run",
      "red_tests",
    ]),
    text,
    /** The checks of earlier tasks that the change breaks. */
    checks: z.array(text).optional(),
  }),
  /** A check failed on this tree. */
  taskEvent("tree_failed", ["portable", "bookkeeping"], { tree: objectId, command: text }),
  /** What the gates established about the change that now goes to the evaluator. It replaces an earlier change's. */
  taskEvent("work_proved", ["portable"], {
    proof: shownSchema,
    /** Whether the checkout was made and set up for this very change. */
    cold: z.boolean().optional(),
    recipe,
    /** The commands that passed, and the checks of earlier tasks that now fail. */
    passed: z.array(text),
    broken: z.array(text),
    files: z.array(z.object({ status: text, path: text })),
    findings: z.array(findingSchema),
  }),
  /** `before` is empty when the app does not start without the change. */
  taskEvent("pages_opened", [], { before: z.array(pageViewSchema), after: z.array(pageViewSchema), ms: number }),
  /** A finding that is kept even if the worker submits another change. */
  taskEvent("finding_made", ["portable"], { finding: findingSchema }),
  taskEvent("review_started", ["bookkeeping"], { diff: text }),
  /** `change` is the fingerprint of what was judged. */
  taskEvent("verdict_given", ["portable", "synced"], { verdict: verdictSchema, change: text }),
  taskEvent("rebase_started", ["synced", "bookkeeping"], { commit: objectId, onto: objectId }),
  taskEvent("rebased", ["portable"], { base: objectId, change: text.optional(), conflict: conflictSchema.optional() }),
  taskEvent("work_set_aside", ["portable", "synced"], { work: workSchema, commit: objectId }),
  /** The diff in a placeholder, for the viewer. */
  taskEvent("work_saved", ["bookkeeping"], { diff: text }),
  /** `conventional` says that the subject has that form because a hook wanted it. */
  taskEvent("task_done", ["portable", "syncedSoon"], { commit: objectId, conventional: z.boolean().optional() }),
  /** A person has pushed a lost commit of the task, or a copy of it. */
  taskEvent("work_found", ["portable"], { theirs: objectId }),
  /** `commit` is the placeholder. */
  taskEvent("task_stopped", ["synced"], { stop: stopSchema, commit: objectId.optional() }),
]);

export type Event = z.infer<typeof eventSchema>;
export type EventOf<T extends Event["type"]> = Extract<Event, { type: T }>;
export type Role = z.infer<typeof role>;

type Without<T, K extends string> = T extends unknown ? Omit<T, K> : never;
/** An event before the journal has numbered and timed it. */
export type NewEvent = Without<Event, "seq" | "at">;
export type NewTaskEvent = Without<Event, "seq" | "at" | "task">;
