import { lstatSync } from "node:fs";
import { join } from "node:path";
import type { FileDiff } from "../git/index.ts";
import { isLockFile, isProgram } from "../project/index.ts";
import type { Found } from "../proof/index.ts";
import { readBytes } from "../support/index.ts";
import type { DiffView } from "../workspace/index.ts";

const SAMPLE = 8000;
/** What no lock file or drawing holds outside its quotes. */
const CODE =
  /\b(require|eval|exec|function|print)\(|\bexports(\.\w+)? ?=|\(\) ?(\{|=>)|<script\b|^\+\s*((const|let|var) \w+ ?=|(def|function|class) \w+ ?[({:]|import [a-z{*]|export (default|const|function)\b)/m;

/** A name alone proves nothing, since a program can be loaded from a file of any name. */
function isLockOrDrawing({ path, patch }: FileDiff): boolean {
  if (!isLockFile(path) && !/\.svg$/i.test(path)) return false;
  const added = patch.split("\n").filter((line) => line.startsWith("+"));
  return !CODE.test(added.join("\n").replace(/"[^"\n]*"/g, '""'));
}

/** Git takes a file for binary at its first NUL. Real images and archives are full of other bytes that no text has. */
function readsAsText(path: string): boolean {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  const sample = readBytes(path, 0, SAMPLE).toString().replaceAll("\0", "");
  const odd = sample.match(/(?![\t\n\r\f])[\p{Cc}\ufffd]/gu)?.length ?? 0;
  return sample.length > 0 && odd <= sample.length / 50 && !sample.startsWith("%PDF");
}

/** A finding for the source that a view of the diff does not hold. */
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
