import * as z from "zod";
import type { Editing, Tool } from "./context.ts";

const schema = z.object({
  command: z
    .string()
    .min(1)
    .refine((command) => !command.includes("\0"), "a command cannot hold a NUL character"),
  timeout: z.number().positive().optional().describe("Seconds, for a slow command"),
});

export const bash: Tool<z.infer<typeof schema>, Editing> = {
  name: "bash",
  description: "Run a command in a fresh shell at the project's root, with no stdin. Start servers with &.",
  schema,
  run: ({ command, timeout }, { runCommand }) => runCommand(command, timeout),
};
