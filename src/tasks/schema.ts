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
  .optional();

const id = z.union([z.string(), z.int()]);

export const writtenTaskSchema = z.object({
  id: id.optional().describe("Unique, such as T-001"),
  title: z.string().describe("One line; becomes the commit's subject"),
  description: z.string().optional().describe("What to do, where, and what to leave alone"),
  acceptance_criteria: z.array(z.string()).optional().describe("Statements that a reviewer can check against the diff"),
  status: z.enum(["pending", "done", "cancelled"]).optional(),
  priority: z
    .union([z.int().min(0), z.enum(["critical", "high", "medium", "low"])])
    .optional()
    .describe("The lowest runs first"),
  depends_on: z.array(id).optional().describe("The ids of tasks that must be done first"),
  checks: commands.optional().describe("Run before this task's reviews, after the file's checks"),
  limits: z
    .object({ max_iterations: limit, max_evaluator_calls: limit, max_fuel: limit })
    .strict()
    .optional()
    .describe("Can lower the run's caps, never raise them"),
  pages: z.array(pagePathSchema).optional().describe("Paths on the app to look at, such as /cart. Needs serve"),
  red: z.boolean().optional().describe("Its new tests are meant to fail, until a later task makes them pass"),
  escalate: z.boolean().optional().describe("Start with the escalation model"),
  requires,
});

/** A task file in Tilth's own spelling, for editors. The reader accepts many more. */
const writtenFileSchema = z.union([
  z.object({
    description: z.string().optional().describe("What the whole feature is for"),
    directory: z.string().optional().describe("Where setup and checks run, from the repository's root"),
    setup: commands.optional().describe("Run once in each new worktree"),
    setup_inputs: z.array(z.string()).optional().describe("Globs of more files whose change makes setup run again"),
    copy: z.array(z.string()).optional().describe("Untracked files that a worktree needs; never committed"),
    protect: z.array(z.string()).optional().describe("Globs of paths that no task may change"),
    test_paths: z.array(z.string()).optional().describe("Globs of more files that are tests"),
    checks: commands.optional().describe("Run before every review"),
    serve: z.string().optional().describe("Starts the app on $TILTH_PORT, so that pages can be looked at"),
    requires,
    tasks: z.array(writtenTaskSchema),
  }),
  z.array(writtenTaskSchema),
]);

export function jsonSchema(): unknown {
  return { title: "Tilth task file", ...z.toJSONSchema(writtenFileSchema, { io: "input", target: "draft-7" }) };
}
