// Widens the diff that the evaluator reads, and finds the source that is missing from it.

import { lstatSync } from "node:fs";
import { join } from "node:path";
import { type FileDiff, type Git, patchesWithFunctions, pathsOf } from "../git/index.ts";
import { isLockFile, isProgram, isTest } from "../project/index.ts";
import type { Found } from "../proof/index.ts";
import { readBytes, type Secrets } from "../support/index.ts";
import { DIFF_LIMIT, type DiffView, maskDiff } from "../workspace/index.ts";

const SAMPLE = 8000;
/** Code, which no lock file or SVG has outside its quotes. */
const CODE =
  /\b(require|eval|exec|function|print)\(|\bexports(\.\w+)? ?=|\(\) ?(\{|=>)|<script\b|^\+\s*((const|let|var) \w+ ?=|(def|function|class) \w+ ?[({:]|import [a-z{*]|export (default|const|function)\b)/m;

/** A name alone proves nothing, since a program can be loaded from a file of any name. */
function isLockOrDrawing({ path, patch }: FileDiff): boolean {
  if (!isLockFile(path) && !/\.svg$/i.test(path)) return false;
  const added = patch.split("\n").filter((line) => line.startsWith("+"));
  return !CODE.test(added.join("\n").replace(/"[^"\n]*"/g, '""'));
}

/** Git treats a file with any NUL as binary. Real images and archives also have many other bytes that text lacks. */
function readsAsText(path: string): boolean {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  const sample = readBytes(path, 0, SAMPLE).toString().replaceAll("\0", "");
  const odd = sample.match(/(?![\t\n\r\f])[\p{Cc}\ufffd]/gu)?.length ?? 0;
  return sample.length > 0 && odd <= sample.length / 50 && !sample.startsWith("%PDF");
}

/** A finding for the source that is missing from the evaluator's view of the diff. */
export function sourceNotShown(folder: string, files: FileDiff[], { clipped }: DiffView): Found[] {
  const isBinary = ({ patch }: FileDiff): boolean => /\nBinary files .* differ\n$/.test(patch);
  const isSource = (file: FileDiff): boolean => {
    const { status, path } = file;
    if (status === "D" || (!isBinary(file) && isLockOrDrawing(file))) return false;
    return isProgram(path) || readsAsText(join(folder, path));
  };
  return [clipped.filter((file) => !isBinary(file)), files.filter(isBinary)].flatMap((candidates): Found[] => {
    const paths = candidates.filter(isSource).map(({ path }) => path);
    return paths.length > 0
      ? [{ kind: "source_not_shown", facts: { paths, isBinary: candidates.some(isBinary) } }]
      : [];
  });
}

/** What whole functions may add to a diff, to one file's patch and in all. */
const MORE_CONTEXT = { each: 6000, all: 20_000 };

/** Shows the whole function around each change to a program, for as many files as there is room for. */
export async function withWholeFunctions(
  git: Git,
  base: string,
  files: FileDiff[],
  secrets: Secrets,
): Promise<FileDiff[]> {
  let room = Math.min(MORE_CONTEXT.all, DIFF_LIMIT - files.reduce((size, { patch }) => size + patch.length, 0));
  const programs = files.filter(
    ({ status, path, patch }) => status === "M" && isProgram(path) && patch.includes("\n@@"),
  );
  if (room <= 0 || programs.length === 0) return files;
  const wider = maskDiff(await patchesWithFunctions(git, base, pathsOf(programs)), secrets);

  const chosen = new Map<FileDiff, FileDiff>();
  for (const file of programs.toSorted((a, b) => Number(isTest(a.path)) - Number(isTest(b.path)))) {
    const wide = wider.find(({ path }) => path === file.path);
    const more = (wide?.patch.length ?? 0) - file.patch.length;
    if (!wide || more <= 0 || more > Math.min(room, MORE_CONTEXT.each)) continue;
    room -= more;
    chosen.set(file, wide);
  }
  return files.map((file) => chosen.get(file) ?? file);
}
