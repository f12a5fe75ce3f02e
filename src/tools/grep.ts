import * as z from "zod";
import { SECOND } from "../support/clock.ts";
import type { Launched } from "../workspace/launcher.ts";
import type { Tool } from "./context.ts";
import { pathspecs } from "./paths.ts";
import { ToolError } from "./tool.ts";

const schema = z.object({ pattern: z.string().min(1), path_glob: z.string().optional() });

/** Without these the user's git settings would change the output. */
const GREP = ["grep", "--untracked", "--no-recurse-submodules", "-I", "--line-number", "--no-column", "--no-color"];

export const grep: Tool<z.infer<typeof schema>> = {
  name: "grep",
  description: "Search files for a regular expression. Gives path:line:text.",
  schema,
  async run({ pattern, path_glob }, { git, signal }) {
    // As in other search tools, `*.ts` means in any folder, and a folder means all beneath it.
    const globs = path_glob === undefined ? [] : [path_glob, ...(path_glob.includes("/") ? [] : [`**/${path_glob}`])];
    const paths = globs.flatMap((glob) => pathspecs(git.folder, glob));
    const search = (syntax: string): Promise<Launched> =>
      git.attempt([...GREP, syntax, "-e", pattern, "--", ...paths], {
        signal,
        timeoutMs: 60 * SECOND,
        maxOutput: 5_000_000,
      });

    let result = await search("--perl-regexp");
    if (result.stderr.includes("USE_LIBPCRE")) result = await search("--extended-regexp");
    if (result.ok) return { text: result.stdout.trimEnd() };
    if (result.exitCode === 1) return { text: "No match." };
    throw new ToolError(
      `The search failed: ${result.stderr}\nCheck the regular expression, or narrow it with path_glob.`,
    );
  },
};
