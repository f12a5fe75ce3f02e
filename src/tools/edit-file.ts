import * as z from "zod";
import { isUtf8, looksBinary } from "../support/encoding.ts";
import type { Editing, Tool } from "./context.ts";
import { confine, readExisting } from "./paths.ts";
import { save } from "./save.ts";
import { ToolError } from "./tool.ts";

const schema = z.object({ path: z.string().min(1), old_string: z.string().min(1), new_string: z.string() });

/** Where `wanted` stands in `text`, whichever line ends either has. */
function locate(text: string, wanted: string, path: string): { start: number; end: number } {
  const plain = text.replaceAll("\r\n", "\n");
  const needle = wanted.replaceAll("\r\n", "\n");
  const at = plain.indexOf(needle);
  if (at < 0)
    throw new ToolError(`old_string is not in ${path}. Read the file, and copy the text with its exact spacing.`);
  if (plain.includes(needle, at + 1)) {
    throw new ToolError(`old_string is in ${path} more than once. Include more of the lines around it.`);
  }
  const advance = (from: number, characters: number): number => {
    let index = from;
    for (let left = characters; left > 0; left--) index += text.startsWith("\r\n", index) ? 2 : 1;
    return index;
  };
  const start = advance(0, at);
  return { start, end: advance(start, needle.length) };
}

/** The line end that is in use at this place. */
function lineEndAt(text: string, index: number): string {
  const following = text.indexOf("\n", index);
  return text[(following < 0 ? text.lastIndexOf("\n") : following) - 1] === "\r" ? "\r\n" : "\n";
}

export const editFile: Tool<z.infer<typeof schema>, Editing> = {
  name: "edit_file",
  description: "Replace old_string, which must occur exactly once in the file, with new_string.",
  schema,
  async run({ path, old_string, new_string }, context) {
    const real = confine(context.git.folder, path);
    const bytes = readExisting(real, path);
    if (looksBinary(bytes) || !isUtf8(bytes)) {
      throw new ToolError(
        `${path} is not UTF-8 text, and an edit would damage it. Use a command that knows its encoding.`,
      );
    }
    const text = bytes.toString();
    const { start, end } = locate(text, old_string, path);
    const edited = text.slice(0, start) + new_string.replace(/\r?\n/g, lineEndAt(text, start)) + text.slice(end);
    if (edited === text) throw new ToolError("new_string is the same as old_string, so nothing changed.");
    return { text: `Edited ${path}.`, edit: save(real, text, edited, context) };
  },
};
