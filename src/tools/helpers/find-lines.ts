import { isUtf8 } from "node:buffer";
import { lstatSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { binaryFiles, type FoundLine, filesWithMatch, Git, linesMatching, type SearchQuery } from "../../git/index.ts";
import { ifPresent, openText, readBytes, realDestination, removeTree, textEncodingOf } from "../../support/index.ts";
import { LARGEST_READABLE_FILE } from "./paths.ts";

/** More would not fit in a result. */
const MOST_FILES = 500;

export interface FilesToSearch {
  git: Git;
  globs: string[];
  ignoredToo: boolean;
}

/** Undefined for a file that is binary, is not a regular file, or is reached through a link. */
function encodingAt(path: string): string | undefined {
  if (!ifPresent(() => lstatSync(path).isFile()) || realDestination(path) !== path) return undefined;
  return textEncodingOf(readBytes(path, 0, 8000));
}

function isInCodePage(path: string): boolean {
  return lstatSync(path).size <= LARGEST_READABLE_FILE && !isUtf8(readFileSync(path));
}

/** Git reads only UTF-8, so it is given copies. */
async function linesInCopies(git: Git, query: SearchQuery, paths: string[]): Promise<FoundLine[]> {
  if (paths.length === 0) return [];
  const folder = mkdtempSync(join(tmpdir(), "tilth-grep-"));
  try {
    for (const [index, path] of paths.entries())
      writeFileSync(join(folder, String(index)), openText(readFileSync(join(git.folder, path)))?.text ?? "");
    const lines = await linesMatching(new Git(folder, git.env), query, ["."]);
    return lines.map((line) => ({ ...line, path: paths[Number(line.path)] ?? "" }));
  } finally {
    removeTree(folder);
  }
}

/** The matching lines of text files in the order of their paths, and how many more files have some. */
export async function findLines(
  { git, globs, ignoredToo }: FilesToSearch,
  query: SearchQuery,
): Promise<{ lines: FoundLine[]; moreFiles: number }> {
  const [matching, notText] = await Promise.all([
    filesWithMatch(git, query, globs, ignoredToo),
    ignoredToo ? [] : binaryFiles(git, globs, query.signal),
  ]);
  const root = realDestination(git.folder);
  const plain = matching.sort().filter((path) => encodingAt(join(root, path))?.startsWith("utf16") === false);
  const wide = notText.filter(
    (path) =>
      encodingAt(join(root, path))?.startsWith("utf16") && lstatSync(join(root, path)).size <= LARGEST_READABLE_FILE,
  );
  const searched = plain.slice(0, MOST_FILES);
  const legacy = searched.filter((path) => isInCodePage(join(root, path)));
  const utf8 = searched.filter((path) => !legacy.includes(path));
  const lines = [
    ...(await linesMatching(git, query, utf8)),
    ...(await linesInCopies(git, query, [...legacy, ...wide])),
  ];
  return {
    lines: lines.sort((a, b) => Number(a.path > b.path) - Number(a.path < b.path)),
    moreFiles: Math.max(0, plain.length - MOST_FILES),
  };
}
