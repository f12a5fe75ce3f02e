import { lstatSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { ifPresent } from "../support/files.ts";
import type { Tool } from "./context.ts";
import { pathspecs } from "./paths.ts";

const schema = z.object({ pattern: z.string().min(1) });

export const glob: Tool<z.infer<typeof schema>> = {
  name: "glob",
  description: "List the files that match a pattern such as src/**/*.ts. Skips ignored files.",
  schema,
  async run({ pattern }, { git, signal }) {
    const args = [
      "ls-files",
      "-z",
      "--cached",
      "--others",
      "--exclude-standard",
      "--",
      ...pathspecs(git.folder, pattern),
    ];
    const listed = new Set((await git.run(args, { signal })).split("\0"));
    const paths = [...listed].filter((path) => path && ifPresent(() => lstatSync(join(git.folder, path))));
    return { text: paths.sort().join("\n") || "No file matches. Use **/ to look in every folder." };
  },
};
