import * as z from "zod";
import { openText } from "../support/index.ts";
import type { EditingContext, Tool } from "./calls/context.ts";
import { ToolError } from "./calls/signature.ts";
import { lineEndAt, rewriteKeepingLineEnds, withLf } from "./helpers/line-ends.ts";
import { PATH_SPELLINGS, pathInWorktree, readRegular } from "./helpers/paths.ts";
import { saveFile } from "./helpers/save.ts";

const schema = z.object({ path: z.string().min(1), content: z.string(), append: z.boolean().optional() });

function withLineEndsOf(before: string, content: string, append: boolean): string {
  if (!before.includes("\n")) return append ? before + content : content;
  if (append) return before + rewriteKeepingLineEnds("", "", content, lineEndAt(before, before.length));
  return rewriteKeepingLineEnds(before, before, content, lineEndAt(before, before.length));
}

export const writeFile: Tool<z.infer<typeof schema>, EditingContext> = {
  name: "write_file",
  description: "Create or replace a file, making its folders.",
  schema,
  spellings: { path: PATH_SPELLINGS, content: ["contents", "text", "file_text"] },
  unlisted: ["append"],
  async run({ path, content, append = false }, context) {
    const real = pathInWorktree(context.git.folder, path);
    const bytes = readRegular(real, path);
    const file = bytes && openText(bytes);
    if (bytes && !file) throw new ToolError(`${path} is binary. To put text in its place, remove it first.`);
    const after = withLineEndsOf(file?.text ?? "", content, append);
    const edit = saveFile(real, file, after, context);
    const meantOtherEnds = !append && after !== content && (!edit || content !== withLf(content));
    const note = meantOtherEnds ? " It keeps its line ends; convert them with a command." : "";
    return { text: `${append ? "Added to" : "Wrote"} ${path}.${note}`, edit };
  },
};
