import { SECOND, words } from "../support/index.ts";
import { type Git, type GitResult, literalPath } from "./git.ts";

/** Without these the user's git settings and attributes would change what is searched, or how it is shown. */
const GREP = ["grep", "--no-recurse-submodules", "--text", "-z", "--no-color", "--no-full-name"];
const LISTED = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
const MOST_OUTPUT = 50_000_000;

export interface SearchQuery {
  pattern: string;
  ignoreCase: boolean;
  /** Lines of context. */
  before: number;
  after: number;
  signal: AbortSignal;
}

export interface FoundLine {
  path: string;
  number: number;
  /** The byte at which the match begins, from 1. A line of context has none. */
  column?: number;
  text: string;
}

/** Git refused the pattern, or took too long. */
export class SearchFailure extends Error {}

function pathspecs(globs: string[]): string[] {
  return ["--", ...globs.map((glob) => `:(glob)${glob}`)];
}

/** The matching files, tracked or not, except those that git ignores. */
export function filesMatching(git: Git, globs: string[], signal?: AbortSignal): Promise<string[]> {
  return git.records([...LISTED, ...pathspecs(globs)], { signal });
}

/** The matching files that git treats as binary, which includes UTF-16. */
export async function binaryFiles(git: Git, globs: string[], signal: AbortSignal): Promise<string[]> {
  const records = await git.records([...LISTED, "--eol", ...pathspecs(globs)], { signal });
  return records.flatMap((record) => /^i\/\S* +w\/-text [^\t]*\t(.*)/s.exec(record)?.[1] ?? []);
}

export async function isIgnored(git: Git, path: string): Promise<boolean> {
  return (await git.tryRun(["check-ignore", "--quiet", "--no-index", "--", `./${path}`])).ok;
}

async function grep(git: Git, { pattern, ignoreCase, signal }: SearchQuery, args: string[]): Promise<string> {
  const search = (syntax: string): Promise<GitResult> =>
    git.tryRun([...GREP, syntax, ...(ignoreCase ? ["--ignore-case"] : []), "-e", pattern, ...args], {
      signal,
      timeoutMs: 60 * SECOND,
      maxOutput: MOST_OUTPUT,
    });
  const perl = await search("--perl-regexp");
  const { ok, exitCode, stdout, stderr } = perl.stderr.includes("USE_LIBPCRE")
    ? await search("--extended-regexp")
    : perl;
  if (!ok && exitCode !== 1) throw new SearchFailure(stderr);
  if (stdout.length >= MOST_OUTPUT) throw new SearchFailure("too much matches");
  return stdout;
}

/** The files that have a match, binary ones too. A tracked file counts also where a rule would ignore it. */
export async function filesWithMatch(
  git: Git,
  query: SearchQuery,
  globs: string[],
  ignoredToo: boolean,
): Promise<string[]> {
  // Without the index git looks into submodules, and reads none of their settings.
  const ways = ignoredToo ? [["--no-index"]] : [[], ["--no-index", "--exclude-standard"]];
  const lists = await Promise.all(ways.map((way) => grep(git, query, [...way, "-l", ...pathspecs(globs)])));
  return [...new Set(lists.join("").split("\0"))].filter(Boolean);
}

export async function linesMatching(git: Git, query: SearchQuery, paths: string[]): Promise<FoundLine[]> {
  if (paths.length === 0) return [];
  const shown = ["--line-number", "--column", `-B${query.before}`, `-A${query.after}`];
  const output = await grep(git, query, ["--no-index", ...shown, "--", ...paths.map(literalPath)]);
  return [...output.matchAll(/(?:--\n)?([^\0]+)\0(\d+)\0(?:(\d+)\0)?([^\n]*)\n/gy)].map(
    ([, path = "", number, column, text = ""]) => ({
      path,
      number: Number(number),
      column: column === undefined ? undefined : Number(column),
      text: text.replace(/\r$/, ""),
    }),
  );
}

/** The tracked files, except those outside a sparse checkout. */
export async function checkedOutFiles(git: Git): Promise<string[]> {
  const entries = await git.records(["ls-files", "-z", "-t"]);
  return entries.filter((entry) => !entry.startsWith("S")).map((entry) => entry.slice(2));
}

/** The texts that occur in a tree's files. */
export async function textsInTree(git: Git, tree: string, texts: string[]): Promise<string[]> {
  const grep = words(`grep --fixed-strings -h -I --no-color --no-recurse-submodules -f - ${tree}`);
  const lines = texts.length > 0 ? await git.ask(grep, { input: texts.join("\n"), maxOutput: MOST_OUTPUT }) : "";
  return texts.filter((text) => lines?.includes(text));
}

/** The values that occur in a commit's files or paths. Masking those would only garble what a model reads. */
export async function valuesInCommit(git: Git, commit: string, values: readonly string[]): Promise<string[]> {
  const candidates = values.filter((value) => !value.includes("\n"));
  if (candidates.length === 0) return [];
  const paths = (await git.ask(["ls-tree", "-r", "-z", "--name-only", "--full-tree", commit])) ?? "";
  const found = candidates.filter((value) => paths.includes(value));
  const grep = words(
    `grep --fixed-strings --only-matching -h --text --no-color --no-recurse-submodules -f - ${commit}`,
  );
  // One match can hide another, so the search goes on until it finds nothing new.
  for (;;) {
    const left = candidates.filter((value) => !found.includes(value));
    const matches = left.length > 0 ? await git.ask(grep, { input: left.join("\n"), maxOutput: 1_000_000 }) : undefined;
    const news = left.filter((value) => matches?.includes(value));
    if (news.length === 0) return found;
    found.push(...news);
  }
}

/** The short hash and patch of each commit that is reachable from `commits` and not from `except`. */
export async function patchesOfCommits(git: Git, commits: string[], except: string[]): Promise<[string, string][]> {
  const flags = words("--first-parent -p -U0 --no-ext-diff --no-textconv --no-show-signature --ignore-missing");
  const selection = [...commits, "--not", ...except];
  const log = await git.run(["log", ...flags, "--format=%x00%h", ...selection], { maxOutput: 2 ** 28 });
  return log.split("\0").map((entry) => [entry.split("\n", 1)[0] ?? "", entry]);
}
