import { resolve } from "node:path";
import * as z from "zod";
import { SECOND } from "../support/index.ts";
import type { EditingContext, Tool } from "./calls/context.ts";
import { refuseMaskInCommand } from "./helpers/masks.ts";
import { existingFolder } from "./helpers/paths.ts";

/** Any of a command's first words may be a path. Words after this many are probably a file's content. */
const MOST_WORDS = 200;

const schema = z.object({
  command: z
    .string()
    .min(1)
    .refine((command) => !command.includes("\0"), "a command cannot contain a NUL character"),
  timeout: z.number().positive().optional().describe("Seconds"),
  timeout_ms: z.number().positive().optional(),
  workdir: z.string().optional(),
});

export const bash: Tool<z.infer<typeof schema>, EditingContext> = {
  name: "bash",
  description: "Run in a fresh shell at the project root, no stdin. Start servers with &.",
  schema,
  spellings: {
    command: ["cmd", "script"],
    timeout: ["timeout_seconds"],
    workdir: ["cwd", "dir", "directory", "dir_path", "working_dir", "working_directory"],
  },
  unlisted: ["timeout_ms", "workdir"],
  run({ command, timeout, timeout_ms, workdir }, context) {
    refuseMaskInCommand(command, context);
    const folder = workdir && existingFolder(context.git.folder, workdir);
    for (const word of [".", ...command.split(/[\s;&|<>()"'`=]+/, MOST_WORDS)])
      context.visited?.add(resolve(context.git.folder, folder ?? "", word));
    return context.runCommand(command, timeout ?? (timeout_ms && timeout_ms / SECOND), folder);
  },
};
