// The values that events carry. The summary and the remote state store some of them too.

import * as z from "zod";
import { EXIT_CODES, type StopReason } from "../governor/index.ts";
import { verdictSchema } from "../tools/index.ts";

const text = z.string();
const number = z.number();
export const objectId = text.regex(/^[0-9a-f]{40,64}$/);
export const sessionId = text.regex(/^\d{8}-\d{6}-[0-9a-f]{6}$/);

export const stopSchema = z.object({
  reason: z.enum(Object.keys(EXIT_CODES) as StopReason[]),
  message: text,
  task: text.optional(),
  cap: text.optional(),
  limit: number.optional(),
  used: number.optional(),
  question: text.optional(),
  check: text.optional(),
  signal: number.optional(),
  unpushed: text.optional(),
});

/** Where a task's unfinished work is. */
export const workSchema = z.object({
  /** The parent of the task's commit. */
  base: objectId,
  /** Only earlier releases wrote it. Nothing reads it. */
  reviewFrom: objectId.optional(),
  /** A tree with the task file as a person edited it, which then stands in for the base's. */
  taskFileFrom: objectId.optional(),
  /** The side branch that holds it, when the session's own does not. */
  side: text.regex(/^tilth\/[\w-]+\/[\w-]+$/).optional(),
});

/** The files that a rebase could not merge, and the commit that holds the task's work as it was before. */
export const conflictSchema = z.object({ paths: z.array(text), commit: objectId });

/** A fact about a task's work that its evaluator and a person should both know. The text's first line stands alone. */
export const findingSchema = z.object({ kind: text, text, paths: z.array(text) });

export const proofSchema = z.object({
  /** Where the checks passed. */
  checks: z.enum(["clean", "worktree", "none"]),
  new_tests: z.enum(["fail_without_change", "do_not_load_without_change", "pass_without_change", "none"]),
  /** The first few tests that fail without the change, where the runner names them. */
  failing_without_change: z.array(text).optional(),
  /** Code changed, and no test did. */
  untested_code: z.boolean().optional(),
  /** By file, the changed lines that no test ran. Present when a check wrote coverage. */
  unrun_lines: z.record(text, z.array(z.int())).optional(),
  /** The paths that were opened in a browser. */
  pages: z.array(text).optional(),
});

/** One page at one width, as a browser showed it. */
export const pageViewSchema = z.object({
  path: text,
  width: z.int(),
  /** Absent when nothing answered. */
  status: z.int().optional(),
  /** Its file in the session's pictures/. */
  picture: z.object({ name: text, height: z.int() }).optional(),
  outline: text,
  /** Uncaught errors, and requests to the app that failed. */
  errors: z.array(text),
  /** The other hosts that it asked in vain. */
  blocked: z.array(text),
  /** By how many pixels it is wider than the window. */
  overflow: z.int(),
});

/** A task that is in no file. `loops/sources/task-sources.ts` says how it comes and goes. */
export const addedTaskSchema = z.object({
  id: text,
  title: text,
  description: text,
  criteria: z.array(text),
  checks: z.array(text).optional(),
  /** The commit that its commit merges. */
  merges: objectId.optional(),
  /** The finished task that it is about. */
  follows: text.optional(),
  /** The review that it answers. */
  answers: z.object({ author: text, url: text }).optional(),
  /** The ids of the line comments that it answers. */
  comments: z.array(z.int()).optional(),
  /** The number of the issue that it stands for. */
  issue: z.int().optional(),
  dependsOn: z.array(text).optional(),
  /** The jobs that it is to make pass, and the commit on which they were red. */
  ci: z.object({ commit: objectId, jobs: z.array(text) }).optional(),
  /** Whether it has become needless. */
  withdrawn: z.boolean().optional(),
});

/** The evaluator's verdict on the whole branch at a commit. `task` is the id of the task that an objection becomes. */
export const finalReviewSchema = z.object({ commit: objectId, verdict: verdictSchema, task: text.optional() });

/** What the repository's own CI said of a commit. A job that is pending, cancelled or skipped is undecided. */
export const ciReadingSchema = z.object({
  commit: objectId,
  jobs: z.array(z.object({ name: text, result: z.enum(["red", "needs_person", "red_on_base", "undecided", "green"]) })),
});

export const noteSchema = z.object({ id: text, text, task: text.optional() });

export type Conflict = z.infer<typeof conflictSchema>;
export type Finding = z.infer<typeof findingSchema>;
export type Proof = z.infer<typeof proofSchema>;
export type PageView = z.infer<typeof pageViewSchema>;
export type AddedTask = z.infer<typeof addedTaskSchema>;
export type CiReading = z.infer<typeof ciReadingSchema>;
export type Note = z.infer<typeof noteSchema>;
export type Work = z.infer<typeof workSchema>;
