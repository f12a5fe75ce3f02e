import { lstatSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { filesMatching } from "../git/index.ts";
import { ifPresent } from "../support/index.ts";
import type { Tool } from "./calls/context.ts";
import { existingFolder, FOLDER_SPELLINGS, globsUnder } from "./helpers/paths.ts";

const schema = z.object({ pattern: z.string().min(1), path: z.string().optional() });

export const glob: Tool<z.infer<typeof schema>> = {
  name: "glob",
  description: "List unignored files, e.g. src/**/*.ts.",
  schema,
  spellings: { pattern: ["glob", "glob_pattern"], path: FOLDER_SPELLINGS },
  unlisted: ["path"],
  async run({ pattern, path: folder = "." }, { git, signal }) {
    const globs = globsUnder(git.folder, existingFolder(git.folder, folder), pattern);
    const listed = new Set(await filesMatching(git, globs, signal));
    const paths = [...listed].filter((path) => ifPresent(() => lstatSync(join(git.folder, path))));
    return { text: paths.sort().join("\n") || "No file matches. Use **/ to look in every folder." };
  },
};
