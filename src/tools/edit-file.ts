import * as z from "zod";
import { clip, MASK, plural, type Secrets } from "../support/index.ts";
import type { EditingContext, Tool, ToolResult } from "./calls/context.ts";
import { ToolError } from "./calls/signature.ts";
import { type EditMatch, exactMatches, looseMatches, nearestLine } from "./helpers/edit-matches.ts";
import { lineEndAt, rewriteKeepingLineEnds, withLf } from "./helpers/line-ends.ts";
import { ABOUT_THE_MASK } from "./helpers/masks.ts";
import { PATH_SPELLINGS, pathInWorktree, readText } from "./helpers/paths.ts";
import { saveFile } from "./helpers/save.ts";

const schema = z.object({
  path: z.string().min(1),
  old_string: z.string().min(1),
  new_string: z.string(),
  replace_all: z.boolean().optional(),
});

function lineNumbers(text: string, places: EditMatch[]): string {
  let [line, from] = [1, 0];
  const numbers = places.map(({ start }) => {
    line += text.slice(from, start).split("\n").length - 1;
    from = start;
    return line;
  });
  const distinct = [...new Set(numbers)];
  return `${distinct.length === 1 ? "line" : "lines"} ${distinct.join(", ")}`;
}

function notFound(path: string, text: string, seen: string, secrets: Secrets): ToolResult {
  const [lines, sought] = [withLf(text).replace(/\n$/, "").split("\n"), withLf(seen).split("\n")];
  const at = nearestLine(lines, sought);
  const first = Math.max(0, at - 1);
  const nearest = lines.slice(first, at + sought.length + 1).join("\n");
  const masked = secrets.foundIn(nearest);
  const hint = masked && seen.includes(MASK) ? ` ${ABOUT_THE_MASK}, so edit around it.` : "";
  const shown = clip(secrets.mask(nearest), 3000);
  return {
    text: `old_string is not in ${path}.${hint} The nearest text, from line ${first + 1}:\n${shown}`,
    failed: true,
    masked,
  };
}

/** Applies the edit at each place. Where places overlap, only the first is used. */
function applied(text: string, places: EditMatch[]): { edited: string; count: number } {
  let [edited, from, count] = ["", 0, 0];
  for (const { start, end, seen, wanted } of places) {
    if (start < from) continue;
    const lineEnd = wanted.includes("\n") ? lineEndAt(text, end - 1) : "\n";
    edited += text.slice(from, start) + rewriteKeepingLineEnds(text.slice(start, end), seen, wanted, lineEnd);
    [from, count] = [end, count + 1];
  }
  return { edited: edited + text.slice(from), count };
}

export const editFile: Tool<z.infer<typeof schema>, EditingContext> = {
  name: "edit_file",
  description: "Replace old_string, which must be unique unless replace_all.",
  schema,
  spellings: {
    path: PATH_SPELLINGS,
    old_string: ["old_str", "old_text", "old", "search"],
    new_string: ["new_str", "new_text", "new", "replace", "replacement"],
  },
  async run({ path, old_string, new_string, replace_all }, context) {
    const real = pathInWorktree(context.git.folder, path);
    const file = readText(real, path);
    const { text } = file;
    const exact = exactMatches(text, old_string, new_string);
    const isLoose = exact.length === 0;
    const places = isLoose ? looseMatches(text, old_string, new_string) : exact;
    if (places.length === 0) return notFound(path, text, old_string, context.secrets);
    if (places.length > 1 && (isLoose || !replace_all)) {
      throw new ToolError(
        isLoose
          ? `old_string is not in ${path}, but nearly matches at ${lineNumbers(text, places)}. Copy the one you mean exactly.`
          : `old_string is in ${path} more than once, at ${lineNumbers(text, places)}. Include more of the lines around it, or set replace_all.`,
      );
    }
    const { edited, count } = applied(text, places);
    if (edited === text) throw new ToolError("new_string is the same as what is there, so nothing changed.");
    const how = isLoose
      ? ` at ${lineNumbers(text, places)}, where old_string matched except for trailing spaces, indentation or curly quotes`
      : replace_all && ` in ${plural(count, "place")}`;
    return { text: `Edited ${path}${how || ""}.`, edit: saveFile(real, file, edited, context) };
  },
};
