import { lstatSync } from "node:fs";
import { join } from "node:path";
import { digest, looksBinary, packagePath, readBytes, words } from "../support/index.ts";
import { CIPHERTEXT_MARK } from "./features/git-crypt.ts";
import { type Git, literalPath } from "./git.ts";

export interface FileDiff {
  /** Git's letter: A, M, D, R or T. */
  status: string;
  path: string;
  /** The path before a rename; otherwise the same. */
  from: string;
  patch: string;
}

export interface Diff {
  files: FileDiff[];
  /** A digest that identifies this exact change. */
  fingerprint: string;
}

/** Git's plumbing ignores most of the user's diff settings, and these options override the rest. */
const OPTIONS = words("--raw --patch -z --no-abbrev --no-ext-diff --no-textconv --ignore-submodules=none");
const LARGEST_TEXT = 8 * 2 ** 20;
const PATCH_START = /(?<=\n)(?=diff --git )/;

function parse(output: string): Diff {
  const record = /:\S+ \S+ \S+ \S+ (?:R\d+\0([^\0]+)|([A-Z])\d*)\0([^\0]+)\0/y;
  const files: FileDiff[] = [];
  let end = 0;
  for (let match = record.exec(output); match; match = record.exec(output)) {
    const [, from, status = "R", path = ""] = match;
    files.push({ status, path, from: from ?? path, patch: "" });
    end = record.lastIndex;
  }
  const patches = `${output.slice(end + 1)}\n`.split(PATCH_START).reverse();
  // A change of type is shown as a deletion and an addition.
  for (const file of files) file.patch = (patches.pop() ?? "") + (file.status === "T" ? (patches.pop() ?? "") : "");
  return { files, fingerprint: digest(output.slice(0, end)) };
}

function isTextFile(path: string): boolean {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  return lstatSync(path).size <= LARGEST_TEXT && !looksBinary(readBytes(path, 0, 8000));
}

function diffArguments(from: string, to: string | undefined, ...more: string[]): string[] {
  const command = to ? ["diff-tree", "-r"] : ["diff-index", "--cached"];
  return ["-c", "core.bigFileThreshold=8m", ...command, ...OPTIONS, ...more, from, ...(to ? [to] : [])];
}

/** Compares `to`, or else the index, with a commit. Text files are shown even if they have the `-diff` attribute. */
export async function diffFrom(git: Git, from: string, to?: string): Promise<Diff> {
  const diff = parse(await git.run(diffArguments(from, to, "--find-renames")));
  for (const file of diff.files) {
    if (!/\nBinary files .* differ\n$/.test(file.patch) || !isTextFile(join(git.folder, file.path))) continue;
    const asText = parse(await git.run([...diffArguments(from, to, "--text"), "--", literalPath(file.path)]));
    const patch = asText.files[0]?.patch;
    if (patch && !patch.includes(CIPHERTEXT_MARK)) file.patch = patch;
  }
  return diff;
}

/** Where a function starts in JavaScript, for which git has no rule: at the margin, as a method, or as a test. */
const JAVASCRIPT_FUNCTION = [
  "!^[ \t]*(if|for|while|switch|catch|return|else|do|try)[ ({]",
  "^([A-Za-z_$].*)$",
  "^((\t|  |    )([a-z]+ )*[*#]?[A-Za-z_$][A-Za-z0-9_$]*(<.*>)?\\(.*\\)(: .*)? \\{)$",
  "^[ \t]*((it|test)[.(].*)$",
].join("\n");

/** The staged patches of these files, with the whole function around each change. */
export async function patchesWithFunctions(git: Git, from: string, paths: string[]): Promise<FileDiff[]> {
  const settings = [
    `core.attributesFile=${packagePath("templates/function-context.gitattributes")}`,
    `diff.javascript.xfuncname=${JAVASCRIPT_FUNCTION}`,
  ].flatMap((setting) => ["-c", setting]);
  const args = diffArguments(from, undefined, "--function-context");
  return parse(await git.run([...settings, ...args, "--", ...paths.map(literalPath)])).files;
}

/** Both names of a renamed file. */
export function pathsOf(files: FileDiff[]): string[] {
  return [...new Set(files.flatMap(({ from, path }) => [from, path]))];
}

/** The lines that a patch adds and removes. Added ones have their numbers in the new file. */
export function changedLines({ patch }: FileDiff): { added: Map<number, string>; removed: string[] } {
  const lines = { added: new Map<number, string>(), removed: [] as string[] };
  let number: number | undefined;
  for (const line of patch.split("\n")) {
    const hunk = /^@@ -\S+ \+(\d+)/.exec(line);
    if (hunk) number = Number(hunk[1]);
    else if (number === undefined) continue;
    else if (line.startsWith("+")) lines.added.set(number++, line.slice(1));
    else if (line.startsWith("-")) lines.removed.push(line.slice(1));
    else if (!line.startsWith("\\")) number++;
  }
  return lines;
}
