import * as z from "zod";
import { pagePathSchema } from "./page-path.ts";

const commands = z.array(z.string());
const limit = z.int().min(0).optional();

const requires = z
  .object({
    env: z
      .array(z.string())
      .optional()
      .describe("Variables that must be set. Commands get them even if they look secret"),
    commands: z.array(z.string()).optional().describe("Programs that must be on the PATH"),
  })
  .strict()
  .optional()
  .describe("What must be available on the machine before the work starts");

const id = z.union([z.string(), z.int()]);

export const writtenTaskSchema = z.object({
  id: id.optional().describe("A unique id, such as T-001"),
  title: z.string().describe("One line, which becomes the commit's subject"),
  description: z.string().optional().describe("What to do, where, and what to leave alone"),
  acceptance_criteria: z.array(z.string()).optional().describe("Statements that a reviewer can check against the diff"),
  status: z
    .enum(["pending", "done", "cancelled"])
    .optional()
    .describe("Only pending tasks are run; the default is pending"),
  priority: z
    .union([z.int().min(0), z.enum(["critical", "high", "medium", "low"])])
    .optional()
    .describe("The lowest number runs first, and critical runs before low"),
  depends_on: z.array(id).optional().describe("The ids of tasks that must be done first"),
  checks: commands.optional().describe("Commands that must pass for this task, after the file's checks"),
  limits: z
    .object({
      max_iterations: limit.describe("The most replies from the worker in one attempt at this task"),
      max_evaluator_calls: limit.describe("The most reviews by the evaluator in one attempt at this task"),
      max_fuel: limit.describe("The most fuel (a score of turns, tool calls, time and tokens) for one attempt"),
    })
    .strict()
    .optional()
    .describe("Caps for this task, which can lower the run's caps but never raise them"),
  pages: z.array(pagePathSchema).optional().describe("Pages to open in a browser, such as /cart. Needs serve"),
  red: z.boolean().optional().describe("The task's new tests are meant to fail until a later task makes them pass"),
  escalate: z.boolean().optional().describe("Use the stronger escalation model from the first attempt"),
  requires,
});

/** A task file with Tilth's own key names, for editors. The reader accepts many more. */
const writtenFileSchema = z.union([
  z.object({
    description: z.string().optional().describe("What the whole feature is for"),
    directory: z.string().optional().describe("The folder where setup and checks run, from the repository's root"),
    setup: commands.optional().describe("Commands that run once in each new worktree"),
    setup_inputs: z.array(z.string()).optional().describe("Globs of other files whose change makes setup run again"),
    copy: z.array(z.string()).optional().describe("Untracked files to copy into each worktree; never committed"),
    protect: z.array(z.string()).optional().describe("Globs of paths that no task may change"),
    test_paths: z.array(z.string()).optional().describe("Globs of other files that are tests"),
    checks: commands.optional().describe("Commands that must pass before each task is reviewed"),
    serve: z.string().optional().describe("A command that starts the app on $TILTH_PORT, to check its pages"),
    requires,
    tasks: z.array(writtenTaskSchema).describe("The tasks to do"),
  }),
  z.array(writtenTaskSchema),
]);

export function jsonSchema(): unknown {
  return { title: "Tilth task file", ...z.toJSONSchema(writtenFileSchema, { io: "input", target: "draft-7" }) };
}
