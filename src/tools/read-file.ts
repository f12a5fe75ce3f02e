import * as z from "zod";
import { RESULT_LIMIT } from "../shell/index.ts";
import { plural } from "../support/index.ts";
import type { Tool } from "./calls/context.ts";
import { ToolError } from "./calls/signature.ts";
import { PATH_SPELLINGS, readablePath, readExisting, readText } from "./helpers/paths.ts";
import { readPicture } from "./helpers/read-picture.ts";

const schema = z.object({
  path: z.string().min(1),
  offset: z.int().min(0).optional().describe("Line, from 1"),
  limit: z.int().min(1).optional(),
  end_line: z.int().min(1).optional(),
});

const UNKNOWN_ENCODING =
  "[this file is not UTF-8 and its encoding is uncertain, so what is not ASCII may be shown wrongly; iconv can read it]";

function linesThatFit(lines: string[], room: number): number {
  let used = 0;
  const over = lines.findIndex((line) => {
    used += line.length;
    return used > room;
  });
  return over < 0 ? lines.length : over;
}

/** Whole lines from both ends, with the offset at which to go on between them. */
function headAndTail(lines: string[], firstNumber: number): string {
  const room = RESULT_LIMIT - 500;
  const head = linesThatFit(lines, room * 0.8);
  // A first line that is too long is cut by characters, like any other long result.
  if (head === 0 || linesThatFit(lines, room) === lines.length) return lines.join("");
  const tail = lines.length - linesThatFit(lines.toReversed(), room * 0.2);
  const gap = `[… lines ${firstNumber + head} to ${firstNumber + tail - 1} left out; read on with offset=${firstNumber + head} …]\n`;
  return [...lines.slice(0, head), gap, ...lines.slice(tail)].join("");
}

export const readFile: Tool<z.infer<typeof schema>> = {
  name: "read_file",
  description: "Read a text file, or see an image.",
  schema,
  spellings: { path: PATH_SPELLINGS, offset: ["start_line", "line"], limit: ["num_lines", "max_lines"] },
  unlisted: ["end_line"],
  async run({ path, offset, limit, end_line = Number.POSITIVE_INFINITY }, context) {
    const real = readablePath(context, path);
    const bytes = readExisting(real, path);
    const picture = await readPicture(bytes, context.secrets.mask(path));
    if (picture) return picture;
    const { text, isGuess } = readText(real, path, bytes);
    context.visited?.add(real);
    if (!text) return { text: "[the file is empty]" };

    const lines = text.split(/(?<=\n)/);
    const first = offset || 1;
    if (first > lines.length)
      throw new ToolError(`${path} has only ${plural(lines.length, "line")}. Use a lower offset.`);
    if (end_line < first) throw new ToolError("end_line is before the first line.");
    const next = Math.min(first + (limit ?? lines.length), end_line + 1, lines.length + 1);
    const more = next <= lines.length ? `[${plural(lines.length, "line")} in all; read on with offset=${next}]` : "";
    const shown = headAndTail(lines.slice(first - 1, next - 1), first) + more;
    return { text: isGuess && /\P{ASCII}/u.test(shown) ? `${UNKNOWN_ENCODING}\n${shown}` : shown };
  },
};
