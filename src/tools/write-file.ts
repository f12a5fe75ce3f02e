import * as z from "zod";
import type { Editing, Tool } from "./context.ts";
import { confine, readRegular } from "./paths.ts";
import { save } from "./save.ts";

const schema = z.object({ path: z.string().min(1), content: z.string() });

export const writeFile: Tool<z.infer<typeof schema>, Editing> = {
  name: "write_file",
  description: "Create or replace a file. Folders are made as needed.",
  schema,
  async run({ path, content }, context) {
    const real = confine(context.git.folder, path);
    return { text: `Wrote ${path}.`, edit: save(real, readRegular(real, path)?.toString(), content, context) };
  },
};
