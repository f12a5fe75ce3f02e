// What a diff does to tests, read from its lines. The runner's own results say more, where there are any.

import { basename } from "node:path";
import { changedLines, type FileDiff } from "../git/index.ts";
import { isBesideTheProduct, isProgram, isTest, isTestData } from "../project/index.ts";
import { titleOf } from "../results/index.ts";
import { oneLine } from "../support/index.ts";

const DECLARATION =
  /^\s*(await |t\.)?(it|test|specify|scenario)(\.\w+)*[ (]\s*["'`[]|^\s*(async )?def test|^func (Test|Example|Fuzz)|^\s*(#\[(\w+::)?test\b|@(Test|ParameterizedTest|test)\b|\[(Fact|Theory|Test|TestMethod)\b)|\bfunction test\w/;
/** What can switch a test off without touching a line of it. */
const SWITCHES_OFF = /\b(return|exit|skip\w*|xfail|todo|only|try|if|ignore)\b|\/\*|"""/i;
const RUST_TEST_MODULE = /^#\[cfg\(test\)\]\s*(#\[.*\]\s*)*(pub )?mod \w+\s*\{/m;
const COMMENT = /^\s*(\/\/|#(?![[!a-z])|\/?\*( |\*|\/|$)|--\s)/;

const declarationsIn = (lines: Iterable<string>): number => [...lines].filter((line) => DECLARATION.test(line)).length;

/** A Rust source file whose own tests gained a test or an assertion. */
export function gainsInlineTest(file: FileDiff): boolean {
  const { added, removed } = changedLines(file);
  if (!file.path.endsWith(".rs") || isTest(file.path)) return false;
  const gainsAssertion = file.status === "M" && /^\+.*assert/m.test(file.patch.split(/\bmod tests? *\{/)[1] ?? "");
  return gainsAssertion || declarationsIn(added.values()) > declarationsIn(removed);
}

export function changesInlineTests(file: FileDiff): boolean {
  return gainsInlineTest(file) || (file.path.endsWith(".rs") && declarationsIn(changedLines(file).removed) > 0);
}

function testModuleIn(text: string): string | undefined {
  const start = text.search(RUST_TEST_MODULE);
  return start < 0 ? undefined : text.slice(start, (text.indexOf("\n}", start) + 1 || text.length) + 1);
}

/** One version of a Rust file with another's module of tests. Undefined when `donor` has no such module. */
export function withInlineTestsOf(donor: string, code: string): string | undefined {
  const [own, module] = [testModuleIn(code), testModuleIn(donor)];
  // A module that is declared to be in another file would clash with this one.
  const without = code.replace(/^#\[cfg\(test\)\]\s*mod tests?;/m, "");
  return module && (own ? code.replace(own, () => module) : `${without}\n${module}\n`);
}

/** Whether a line of a Rust file's module of tests is nowhere in `after`. Imports and comments do not count. */
export function losesInlineTestLine(before: string, after: string): boolean {
  const essence = (text: string): string => text.replace(/[\s,]/g, "");
  const now = essence(after);
  const old = testModuleIn(before)?.split("\n").slice(2) ?? [];
  return old.some((line) => !COMMENT.test(line) && !/^\s*use /.test(line) && !now.includes(essence(line)));
}

/** What looks like a test among fixtures is only data. */
export function declaredIn(files: FileDiff[]): { added: number; removed: number } {
  const changes = files.filter(({ path }) => !isBesideTheProduct(path) && !isTestData(path)).map(changedLines);
  return {
    added: declarationsIn(changes.flatMap(({ added }) => [...added.values()])),
    removed: declarationsIn(changes.flatMap(({ removed }) => removed)),
  };
}

/** Where no test is declared in a known way, and the runner cannot be read, more lines count as more tests. */
export function gainsLines(files: FileDiff[]): boolean {
  const changes = files.filter((file) => !isBesideTheProduct(file.path) && !onlyReformats(file)).map(changedLines);
  return changes.reduce((more, change) => more + change.added.size - change.removed.length, 0) > 0;
}

/** Whether an old test file still has all its lines, and nothing new that could disable a test. */
export function onlyGainsLines(file: FileDiff): boolean {
  if (file.status !== "M" || !file.patch.includes("\n@@") || changedLines(file).removed.length > 0) return false;
  // From a new test's first line on, the lines are that test's own.
  const beforeNewTests = (file.patch.slice(file.patch.indexOf("\n@@")).match(/(^\+.*\n)+/gm) ?? []).flatMap((block) => {
    const lines = block.split("\n").map((line) => line.slice(1));
    const first = lines.findIndex((line) => DECLARATION.test(line));
    return first < 0 ? lines : lines.slice(0, first);
  });
  return !beforeNewTests.some((line) => SWITCHES_OFF.test(line));
}

/** Whether only spacing, quotes, separators and comments changed. */
export function onlyReformats(file: FileDiff): boolean {
  const { added, removed } = changedLines(file);
  const essence = (lines: Iterable<string>): string =>
    [...lines]
      .filter((line) => !COMMENT.test(line))
      .join("")
      .replace(/[\s"'`,;]/g, "");
  return file.status === "M" && added.size + removed.length > 0 && essence(added.values()) === essence(removed);
}

/** Whether it is a change to code that a test could run. */
export function changesRunningCode(file: FileDiff): boolean {
  const { path, patch } = file;
  const isScript = !basename(path).includes(".") && (/(^|\/)(src|lib|bin)\//.test(path) || /^[ +]#!/m.test(patch));
  return (isProgram(path) || isScript) && !isBesideTheProduct(path) && !onlyReformats(file);
}

/** Marks that switch tests off: on a test's own line, above it, or inside it. */
const SKIPS = {
  own: /\.(skip|todo|skipIf|fixme|only)\b.*\(\s*["'`]|\bx(it|test|describe)\(|\b(skip|todo): *[t"']/,
  above: /^\s*(@[\w.]*(skip|xfail|Disabled|Ignore)|#\[ignore)/,
  inside: /\b(t\.Skip\w*|t\.skip|this\.skip|pytest\.skip|self\.skipTest)\(/,
};
const TITLE = /\b(?:def|func|fn|class|void) +(\w+)|\(\s*(["'`])(.+?)\2\s*[,)]/;

/** The tests that a diff marks as skipped or as the only ones, for runners that only count them. */
export function markedIn({ patch }: FileDiff): { skipped: string[]; only: string[] } {
  const lines = patch.split("\n").filter((line) => /^[ +@]/.test(line));
  const marked = { skipped: [] as string[], only: [] as string[] };
  for (const [index, line] of lines.entries()) {
    if (!line.startsWith("+")) continue;
    const isTests = (other: string): boolean => DECLARATION.test(other.replace(/^(@@.*@@|.)/, ""));
    const owner = SKIPS.inside.test(line)
      ? lines.slice(0, index + 1).findLast(isTests)
      : SKIPS.above.test(line.slice(1))
        ? lines.slice(index).find((other) => TITLE.exec(other)?.[1])
        : SKIPS.own.test(line) && line;
    const [, name, , title = name] = (owner && TITLE.exec(owner)) || [];
    if (title) marked[/\.only\b/.test(line) ? "only" : "skipped"].push(title);
  }
  return marked;
}

/** Whether a name that a worker gave is this test's, with or without its file and suites. */
export function namesTest(given: string, name: string): boolean {
  const words = (text: string): string => oneLine(text.replace(/ [>›] |::/g, " "));
  // A parametrised test or one with subtests fails under many names.
  const titles = [titleOf(name), titleOf(name).replace(/\[.*\]$/, ""), titleOf(name).replace(/^(Test\w+)\/.*/, "$1")];
  return words(given) === words(name) || titles.includes(titleOf(given.trim()));
}
