import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import * as z from "zod";
import { digest } from "../support/digest.ts";
import type { Tool } from "./context.ts";
import { confine, readRegular } from "./paths.ts";

const schema = z.object({ path: z.string().min(1), content: z.string() });

export const writeFile: Tool<z.infer<typeof schema>> = {
  name: "write_file",
  description: "Create or replace a file. Folders are made as needed.",
  schema,
  async run({ path, content }, { git }) {
    const real = confine(git.folder, path);
    const unchanged = readRegular(real, path)?.equals(Buffer.from(content));
    mkdirSync(dirname(real), { recursive: true });
    writeFileSync(real, content);
    return { text: `Wrote ${path}.`, edit: unchanged ? undefined : digest(real, content) };
  },
};
