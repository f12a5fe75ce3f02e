import { existsSync } from "node:fs";
import { join, normalize } from "node:path";
import type { CheckedWork } from "../checks/index.ts";
import { filesMatching, pathsOf, textsInTree } from "../git/index.ts";
import type { TaskState } from "../journal/index.ts";
import type { TaskWork } from "../landing/index.ts";
import { type Found, testMatcher } from "../proof/index.ts";
import { titleOf } from "../results/index.ts";
import type { Task } from "../tasks/index.ts";

// Gates that compare the claims in the worker's case with the facts.

const SOURCE =
  "[cm]?[jt]sx?|py|rb|go|rs|java|kt|swift|cs|php|c|cc|cpp|h|hpp|sh|sql|css|html|vue|svelte|md|txt|ya?ml|toml";
/** Without a folder, only a known extension distinguishes a file from `res.json` or `console.log`. */
const CITED = new RegExp(
  String.raw`(?<![\w./:@*~$\\-])((?:[\w.-]+/)+[\w.-]+\.(?:${SOURCE}|json)|[\w-]{2,}(?:\.[\w-]+)*\.(?:${SOURCE}))(?![\w(/*-]|\.\w)`,
  "g",
);
const NOT_A_FILE =
  /^(node|next|nuxt|vue|react|express|nest|three|chart|d3|alpine|ember|socket)\.js$|^(this|self|res|req|ctx|db|el)\./i;

/** The names of pytest, Go and Cargo, unless they are part of a path or of a call on something else. */
const TEST_FUNCTION = /(?<![\w./-])(?:test_\w+|Test[A-Z]\w*)(?![\w/-]|\.\w)/g;
const QUOTED = String.raw`(?:"([^"\n]{4,200})"|“([^”\n]{4,200})”|'([^'\n]{4,200})'(?!\w)|\x60([^\x60\n]{4,200})\x60)`;
/** Quoted words that follow a test's file or the word "test", or that come just before that word; and `file::name`. */
const TEST_TITLES = [
  new RegExp(
    String.raw`(?:(?<!(?:npm|pnpm|yarn|bun|cargo|go|make|run|mix|dotnet|deno) |-)\b(?:tests?|it(?=\())|[._](?:test|spec)\.\w+\x60?)(?: named| called| case)?(?:\(|:? | [>›-] )${QUOTED}`,
    "gi",
  ),
  /[._](?:test|spec)\.\w+::(?:\w+::)*(\w+)/g,
  new RegExp(String.raw`(?<!\w)${QUOTED} test\b(?! (?:script|command|suite|file|run))`, "gi"),
];

/** The tests that a text names. Commands and files are quoted in the same way, and are left out. */
export function testsCitedIn(text: string): string[] {
  const titles = TEST_TITLES.flatMap((pattern) => [...text.matchAll(pattern)].map(([, ...groups]) => groups.join("")));
  const isOther =
    /^(npm|npx|pnpm|yarn|node|python\d?|pytest|cargo|go|make|sh|bash) |^\S+\.\w+$|^\d+ (passed|passing|tests?)\b/;
  return [...new Set([...(text.match(TEST_FUNCTION) ?? []), ...titles.filter((title) => !isOther.test(title))])];
}

export function criteriaLeftOut(task: Task, progress: TaskState): Found | undefined {
  const claimed = new Set(progress.case?.ac_coverage.map(({ criterion }) => criterion.trim()));
  const wanted = [...new Set(task.criteria.map((criterion) => criterion.trim()))];
  // Workers reword criteria, so only a shorter list is sure to lack one.
  if (claimed.size >= wanted.length) return undefined;
  const unquoted = wanted.filter((criterion) => !claimed.has(criterion));
  const missing = unquoted.length === wanted.length - claimed.size ? unquoted : undefined;
  return { kind: "criteria_left_out", facts: { answered: claimed.size, all: wanted.length, missing } };
}

export async function missingNamesCited(work: TaskWork, checked: CheckedWork): Promise<Found | undefined> {
  const { git, folder } = work.worktree;
  const { checker, change, results } = checked;
  const entries = work.progress.case?.ac_coverage ?? [];
  const isTest = testMatcher(checker.terms);
  const pathsIn = (text = ""): string[] =>
    (text.match(CITED) ?? []).map((path) => normalize(path)).filter((path) => !NOT_A_FILE.test(path));
  // Evidence also names the inputs and outputs of commands, so only the tests in it count.
  const cited = entries.flatMap(({ addressed_by, evidence }) => [
    ...pathsIn(addressed_by),
    ...pathsIn(evidence).filter(isTest),
  ]);
  const doubtful = [...new Set(cited)].filter((path) => !path.startsWith("..") && !existsSync(join(folder, path)));
  const named = testsCitedIn(
    entries.map(({ addressed_by, evidence = "" }) => `${addressed_by}\n${evidence}`).join("\n"),
  );
  if (doubtful.length + named.length === 0) return undefined;

  const known = [...(await filesMatching(git, [])), ...pathsOf(change.files)];
  const paths = doubtful.filter((path) => !known.some((file) => `/${file}`.endsWith(`/${path}`)));
  // A name may be made by a loop, or be that of a test which the change removes.
  const ran = results.flatMap(({ tests }) => [...(tests?.passed ?? []), ...(tests?.skipped ?? [])]);
  const elsewhere = [...known, ...ran, ...change.files.map(({ patch }) => patch)].join("\n");
  const spelled = await textsInTree(git, change.tree, named.map(endOf));
  const tests = named.filter((name) => !spelled.includes(endOf(name)) && !elsewhere.includes(endOf(name)));
  return paths.length + tests.length > 0 ? { kind: "cites_missing_files", facts: { paths, tests } } : undefined;
}

/** Some runners put a suite's name before a test's with no separator, so a long name is matched by its end. */
function endOf(name: string): string {
  const words = titleOf(name).split(" ");
  return words.slice(Math.floor(words.length / 3)).join(" ");
}
