// The values that events carry. The summary and the remote state store some of them too.

import * as z from "zod";
import { STOPS, type StopReason } from "../governor/index.ts";
import { verdictSchema } from "../tools/index.ts";

const text = z.string();
const number = z.number();
export const objectId = text.regex(/^[0-9a-f]{40,64}$/);
export const sessionId = text.regex(/^\d{8}-\d{6}-[0-9a-f]{6}$/);

export const stopSchema = z.object({
  reason: z.enum(Object.keys(STOPS) as StopReason[]),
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

export const spendSchema = z.object({
  tokens: number,
  cached_tokens: number,
  dollars: number.nullable(),
  estimated: z.boolean(),
  lower_bound: z.boolean(),
  /** Tokens whose cost is unknown, and so not in `dollars`. */
  unpriced_tokens: number,
});

/** Where a task's unfinished work is. */
export const workSchema = z.object({
  /** The parent of the task's commit. */
  base: objectId,
  /** Only earlier releases wrote it. Nothing reads it. */
  reviewFrom: objectId.optional(),
  /** A tree with the task file as a person edited it, which is then used instead of the base's version. */
  taskFileFrom: objectId.optional(),
  /** The side branch that has the work, when it is not on the session's own. */
  side: text.regex(/^tilth\/[\w-]+\/[\w-]+$/).optional(),
});

/** The files that a rebase could not merge, and the commit with the task's work as it was before. */
export const conflictSchema = z.object({ paths: z.array(text), commit: objectId });

/** A task that is not in the task file. `loops/sources/task-sources.ts` says how it is added and withdrawn. */
export const addedTaskSchema = z.object({
  id: text,
  title: text,
  description: text,
  criteria: z.array(text),
  checks: z.array(text).optional(),
  /** The commit that the task merges. */
  merges: objectId.optional(),
  /** The finished task that it is about. */
  follows: text.optional(),
  pages: z.array(text).optional(),
  /** The review that it answers. */
  answers: z.object({ author: text, url: text }).optional(),
  /** The ids of the line comments that it answers. */
  comments: z.array(z.int()).optional(),
  /** The number of the issue that it comes from. */
  issue: z.int().optional(),
  dependsOn: z.array(text).optional(),
  /** The CI jobs that it should fix, and the commit on which they failed. */
  ci: z.object({ commit: objectId, jobs: z.array(text) }).optional(),
  /** Whether it is no longer needed. */
  withdrawn: z.boolean().optional(),
});

/** The evaluator's verdict on the whole branch at a commit. `task` is the id of the task that an objection becomes. */
export const finalReviewSchema = z.object({
  commit: objectId,
  verdict: verdictSchema,
  task: text.optional(),
  /** Set when the diff was too long to show whole: how many of its changed lines were shown, and which files were cut. */
  partial: z.object({ lines_shown: z.int(), lines: z.int(), files_not_read: z.array(text) }).optional(),
});

/** The commands that Tilth found for a plan that has no place for any. */
export const detectedSchema = z.object({
  directory: text.optional(),
  setup: z.array(text),
  setupInputs: z.array(text),
  checks: z.array(text),
});
export type Detected = z.infer<typeof detectedSchema>;

/** The project that contains the task file, and the other folder in which the checks run. */
export const elsewhereSchema = z.object({ project: text, directory: text });

/** What the repository's own CI said of a commit. A job that is pending, cancelled, skipped or `not_started` is undecided. */
export const ciReadingSchema = z.object({
  commit: objectId,
  jobs: z.array(
    z.object({
      name: text,
      result: z.enum(["red", "needs_person", "red_on_base", "undecided", "green"]),
      not_started: text.optional(),
    }),
  ),
});

export const noteSchema = z.object({ id: text, text, task: text.optional() });

/** The checks and settings that a run applied to every task, so that the next run can say what has changed. */
export const runTermsSchema = z.object({
  checks: z.array(text),
  setup: z.array(text),
  protect: z.array(text),
  directory: text.optional(),
  serve: text.optional(),
  proof: text,
  testPaths: z.array(text).optional(),
  sandbox: text.optional(),
  hardCaps: text.optional(),
});
export type RunTerms = z.infer<typeof runTermsSchema>;

/** What a task is doing while it runs. */
export const activitySchema = z.enum(["working", "checking", "in review", "committing"]);

export type TaskActivity = z.infer<typeof activitySchema>;
export type Conflict = z.infer<typeof conflictSchema>;
export type AddedTask = z.infer<typeof addedTaskSchema>;
export type CiReading = z.infer<typeof ciReadingSchema>;
export type Note = z.infer<typeof noteSchema>;
export type Spend = z.infer<typeof spendSchema>;
export type Work = z.infer<typeof workSchema>;
