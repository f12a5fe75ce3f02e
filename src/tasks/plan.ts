import * as z from "zod";

const strings = z.array(z.string());
const requiresSchema = z.object({ env: strings, commands: strings });
const limit = z.int().min(0).optional();

const taskSchema = z.object({
  id: z.string(),
  title: z.string(),
  description: z.string(),
  criteria: strings,
  status: z.enum(["pending", "done", "cancelled"]),
  priority: z.number().optional(),
  dependsOn: strings,
  checks: strings,
  limits: z.object({ max_iterations: limit, max_evaluator_calls: limit, max_fuel: limit }),
  requires: requiresSchema,
  /** Whether the task starts with the escalation model. */
  escalate: z.boolean().optional(),
  /** Whether the task's new tests are meant to fail. */
  red: z.boolean().optional(),
  /** The paths to look at. Absent unless the file has `serve`. */
  pages: strings.optional(),
});

/** A task file in normalised form, with its tasks in file order. A session keeps a copy in this form. */
export const planSchema = z.object({
  description: z.string(),
  /** Where setup and checks run, from the repository's root. */
  directory: z.string().optional(),
  setup: strings,
  /** More files whose change makes setup run again. */
  setupInputs: strings.default([]),
  copy: strings,
  protect: strings.default([]),
  /** More files that are tests. */
  testPaths: strings.default([]),
  /** The project that contains the file, from the repository's root. */
  project: z.string().optional(),
  checks: strings,
  /** The command that starts the app. */
  serve: z.string().optional(),
  requires: requiresSchema,
  tasks: z.array(taskSchema),
});

export type Task = z.infer<typeof taskSchema>;
export type Plan = z.infer<typeof planSchema>;
export type Requires = z.infer<typeof requiresSchema>;

/** What looks like a task, and is neither done nor run. */
export interface NotRun {
  line?: number;
  text: string;
  reason:
    | "optional"
    | "cancelled"
    | "group"
    | "legend"
    | "criterion"
    | "verification"
    | "rollback"
    | "context"
    | "outside";
  /** What cancels it, such as "deferred". */
  why?: string;
}

/** A heading of a plan, and the open boxes under it. */
export interface UnsureSection {
  heading: string;
  boxes: string[];
}
