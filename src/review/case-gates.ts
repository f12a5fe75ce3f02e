import { existsSync } from "node:fs";
import { join, normalize } from "node:path";
import { type FileDiff, filesMatching, pathsOf } from "../git/index.ts";
import type { TaskState } from "../journal/index.ts";
import type { TaskWork } from "../landing/index.ts";
import { isTest } from "../project/index.ts";
import type { Found } from "../proof/index.ts";
import type { Task } from "../tasks/index.ts";

// Gates that hold the worker's case against the facts.

const SOURCE =
  "[cm]?[jt]sx?|py|rb|go|rs|java|kt|swift|cs|php|c|cc|cpp|h|hpp|sh|sql|css|html|vue|svelte|md|txt|ya?ml|toml";
/** Without a folder, only a source file's ending tells a file from `res.json` or `console.log`. */
const CITED = new RegExp(
  String.raw`(?<![\w./:@*~$\\-])((?:[\w.-]+/)+[\w.-]+\.(?:${SOURCE}|json)|[\w-]{2,}(?:\.[\w-]+)*\.(?:${SOURCE}))(?![\w(/*-]|\.\w)`,
  "g",
);
const NOT_A_FILE =
  /^(node|next|nuxt|vue|react|express|nest|three|chart|d3|alpine|ember|socket)\.js$|^(this|self|res|req|ctx|db|el)\./i;

export function criteriaLeftOut(task: Task, progress: TaskState): Found | undefined {
  const claimed = new Set(progress.case?.ac_coverage.map(({ criterion }) => criterion.trim()));
  const wanted = [...new Set(task.criteria.map((criterion) => criterion.trim()))];
  // Workers reword criteria, so only a shorter list is sure to lack one.
  if (claimed.size >= wanted.length) return undefined;
  const unquoted = wanted.filter((criterion) => !claimed.has(criterion));
  const missing = unquoted.length === wanted.length - claimed.size ? unquoted : undefined;
  return { kind: "criteria_left_out", facts: { answered: claimed.size, all: wanted.length, missing } };
}

export async function missingFilesCited(work: TaskWork, files: FileDiff[]): Promise<Found | undefined> {
  const { git, folder } = work.worktree;
  const pathsIn = (text = ""): string[] =>
    (text.match(CITED) ?? []).map((path) => normalize(path)).filter((path) => !NOT_A_FILE.test(path));
  // Evidence also names the inputs and outputs of commands, so only the tests in it count.
  const cited = (work.progress.case?.ac_coverage ?? []).flatMap(({ addressed_by, evidence }) => [
    ...pathsIn(addressed_by),
    ...pathsIn(evidence).filter(isTest),
  ]);
  const doubtful = [...new Set(cited)].filter((path) => !path.startsWith("..") && !existsSync(join(folder, path)));
  if (doubtful.length === 0) return undefined;

  const known = [...(await filesMatching(git, [])), ...pathsOf(files)];
  const missing = doubtful.filter((path) => !known.some((file) => `/${file}`.endsWith(`/${path}`)));
  return missing.length > 0 ? { kind: "cites_missing_files", facts: { paths: missing } } : undefined;
}
