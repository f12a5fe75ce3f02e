import { existsSync } from "node:fs";
import { join, normalize } from "node:path";
import { filesMatching } from "../../git/index.ts";
import { isTest } from "../proof/change/file-kinds.ts";
import { type Gate, listOfNames, makeFinding, pathsOf } from "./gate.ts";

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

export const caseCoversCriteria: Gate = ({ task, work }) => {
  const claimed = new Set(work.progress.case?.ac_coverage.map(({ criterion }) => criterion.trim()));
  const wanted = [...new Set(task.criteria.map((criterion) => criterion.trim()))];
  // Workers reword criteria, so only a shorter list is sure to lack one.
  if (claimed.size >= wanted.length) return undefined;
  const unquoted = wanted.filter((criterion) => !claimed.has(criterion));
  const which =
    unquoted.length === wanted.length - claimed.size ? `: ${listOfNames(unquoted.map((text) => `"${text}"`))}` : "";
  return {
    finding: makeFinding(
      "criteria_left_out",
      `The case answers only ${claimed.size} of the task's ${wanted.length} criteria${which}.`,
    ),
  };
};

export const caseCitesRealFiles: Gate = async ({ work, change }) => {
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

  const known = [...(await filesMatching(git, [])), ...pathsOf(change.files)];
  const missing = doubtful.filter((path) => !known.some((file) => `/${file}`.endsWith(`/${path}`)));
  if (missing.length === 0) return undefined;
  return {
    finding: makeFinding(
      "cites_missing_files",
      `The case cites files that do not exist: ${listOfNames(missing)}.`,
      missing,
    ),
  };
};
