import { statSync } from "node:fs";
import { relative } from "node:path";
import * as z from "zod";
import { type FoundLine, Git, isIgnored, SearchFailure } from "../git/index.ts";
import { ifPresent, isInside, plural, type Secrets } from "../support/index.ts";
import type { ReadingContext, Tool } from "./calls/context.ts";
import { ToolError } from "./calls/signature.ts";
import { type FilesToSearch, findLines } from "./helpers/find-lines.ts";
import { FOLDER_SPELLINGS, globsUnder, literalGlob, PATH_SPELLINGS, readablePath } from "./helpers/paths.ts";

const LONGEST_LINE = 400;

const lineCount = z.int().min(0).max(100_000).optional();
const schema = z.object({
  pattern: z.string().min(1),
  path: z.string().optional().describe("File, folder or glob"),
  ignore_case: z.boolean().optional(),
  context: lineCount,
  path_glob: z.string().optional(),
  before: lineCount,
  after: lineCount,
  case_sensitive: z.boolean().optional(),
  line_numbers: z.literal(true).optional(),
  output_mode: z.enum(["content", "files_with_matches"]).optional(),
});

/** As in other search tools, `*.ts` means in any folder, and a folder means all beneath it. */
function anywhere(worktree: string, folder: string, glob: string): string[] {
  return [glob, ...(glob.includes("/") ? [] : [`**/${glob}`])].flatMap((one) => globsUnder(worktree, folder, one));
}

async function filesToSearch(context: ReadingContext, path = ".", glob?: string): Promise<FilesToSearch> {
  const { git, outputFolder } = context;
  const real = readablePath(context, path);
  const stats = ifPresent(() => statSync(real));
  if (!stats) {
    if (glob || !/[*?[{]/.test(path)) throw new ToolError(`${path} does not exist. Find the right path with glob.`);
    return { git, globs: anywhere(git.folder, "", path), ignoredToo: false };
  }
  const isOutput = outputFolder !== undefined && isInside(outputFolder, real);
  const root = isOutput ? new Git(outputFolder, git.env) : git;
  const name = relative(root.folder, real);
  return {
    git: root,
    globs: stats.isDirectory() ? anywhere(root.folder, name, glob ?? "**/*") : [literalGlob(name)],
    // A path that the model names is searched even if git ignores it.
    ignoredToo: isOutput || (name !== "" && (await isIgnored(git, name))),
  };
}

/** A long line is cut to the part around its match, after masking, so that no cut leaves a part of a secret. */
function excerpt({ text, column = 1 }: FoundLine, secrets: Secrets): string {
  const line = secrets.mask(text);
  if (line.length <= LONGEST_LINE) return line;
  const at = secrets.mask(Buffer.from(text).toString("utf8", 0, column - 1)).length;
  const start = Math.max(0, Math.min(at - LONGEST_LINE / 4, line.length - LONGEST_LINE));
  const end = start + LONGEST_LINE;
  return `${start > 0 ? "[…]" : ""}${line.slice(start, end).toWellFormed()}${end < line.length ? "[…]" : ""}`;
}

export const grep: Tool<z.infer<typeof schema>> = {
  name: "grep",
  description: "Search files by regex.",
  schema,
  spellings: {
    pattern: ["query", "regex"],
    path: [...PATH_SPELLINGS, ...FOLDER_SPELLINGS],
    ignore_case: ["-i", "case_insensitive"],
    context: ["-C", "context_lines"],
    path_glob: ["glob", "include", "include_pattern", "file_pattern"],
    before: ["-B", "before_context"],
    after: ["-A", "after_context"],
    line_numbers: ["-n"],
  },
  unlisted: ["path_glob", "before", "after", "case_sensitive", "line_numbers", "output_mode"],
  async run(args, reading) {
    const { pattern, context = 0, before = context, after = context } = args;
    const { secrets, signal } = reading;
    const query = { pattern, ignoreCase: args.ignore_case ?? args.case_sensitive === false, before, after, signal };
    const files = await filesToSearch(reading, args.path, args.path_glob);
    const { lines, moreFiles } = await findLines(files, query).catch((error: unknown) => {
      if (!(error instanceof SearchFailure)) throw error;
      throw new ToolError(`The search failed: ${error.message}\nCheck the regular expression, or narrow it with path.`);
    });
    const more = moreFiles > 0 ? `\n[and ${plural(moreFiles, "more file")}; narrow the search]` : "";
    if (args.output_mode === "files_with_matches")
      return { text: [...new Set(lines.map(({ path }) => path))].join("\n") + more || "No match." };
    const shown = lines.map((line) => [line.path, line.number, excerpt(line, secrets)].join(line.column ? ":" : "-"));
    return { text: shown.join("\n") + more || "No match.", masked: lines.some(({ text }) => secrets.foundIn(text)) };
  },
};
