import { distance } from "fastest-levenshtein";
import { type Environment, oneLine, withHint } from "../support/index.ts";
import type { Assignment } from "./dotenv.ts";
import { readHomeDotenv } from "./home.ts";
import { SETTING_KEYS, SETTINGS, settingNamed, variableOf } from "./settings.ts";

const HOME = "TILTH_HOME";
/** The CI templates install Tilth from this variable. */
const SOURCE = "TILTH_SOURCE";
/** Set when Tilth itself runs as a check. */
const GIVEN_TO_COMMANDS = ["TILTH_SLOT", "TILTH_PORT"];
const NAMES = [...SETTING_KEYS.map(variableOf), HOME];
const TYPO = 2;

/** Prefers a likely typo, then the name that shares the most words: TILTH_MODEL gives TILTH_WORKER_MODEL. */
function nearestName(typed: string): string {
  const name = typed.toUpperCase();
  const rank = (real: string): number => {
    const apart = distance(name, real);
    const shared = real
      .split("_")
      .filter((word) => name.split("_").some((own) => own.startsWith(word) || own === word.slice(0, -1))).length;
    return apart <= TYPO ? apart - 10_000 : apart - 100 * shared;
  };
  return NAMES.reduce((best, real) => (rank(real) < rank(best) ? real : best));
}

function isUnknown(name: string): boolean {
  return /^TILTH_/i.test(name) && !settingNamed(name) && ![HOME, SOURCE, ...GIVEN_TO_COMMANDS].includes(name);
}

/** The .env file also contains providers' keys, so other names count only when the prefix is missing or misspelt. */
function lacksPrefix(name: string): boolean {
  if (name.startsWith("TILTH_") || settingNamed(name)) return false;
  return NAMES.some((real) => real === `TILTH_${name}` || distance(name, real) <= TYPO);
}

function ignored(name: string, where: string): string {
  const fact = `${oneLine(name, 60)} (${where}) is not a setting, so it is ignored.`;
  return withHint(fact, `if you meant \`${nearestName(name)}\`, rename it; \`tilth help settings\` lists them all`);
}

function aboutLine({ name, value, line }: Assignment, path: string): string[] {
  if (!value.trim()) return [];
  if (name === HOME)
    return [withHint(`${HOME} (${path}:${line}) is ignored there.`, "set it in the environment, or use `--home`")];
  return isUnknown(name) || lacksPrefix(name) ? [ignored(name, `${path}:${line}`)] : [];
}

function givenTwice(assignments: Assignment[], path: string): string[] {
  return [...new Set(assignments.map(({ name }) => name))].flatMap((name) => {
    const key = settingNamed(name);
    const lines = assignments.filter((given) => given.name === name).map(({ line }) => line);
    if (lines.length < 2 || (key && (SETTINGS[key].kind.repeats || SETTINGS[key].kind.join))) return [];
    const fact = `${oneLine(name, 60)} is given on lines ${lines.join(", ")} of ${path}; only line ${lines.at(-1)} counts.`;
    return withHint(fact, "remove the lines that you do not want");
  });
}

function underTwoNames(values: Environment, where: string): string[] {
  return SETTING_KEYS.flatMap((key) =>
    (SETTINGS[key].aliases ?? [])
      .filter((alias) => values[alias]?.trim() && values[variableOf(key)]?.trim())
      .map((alias) =>
        withHint(`${alias} (${where}) is ignored, since ${variableOf(key)} is the same setting.`, "remove one of them"),
      ),
  );
}

/** Warnings about variables that have no effect. No value is quoted, since a misnamed one may be a key. */
export function settingWarnings(home: string, env: Environment): string[] {
  const { path, values, assignments } = readHomeDotenv(home);
  const unknown = Object.keys(env).filter((name) => env[name]?.trim() && isUnknown(name));
  return [
    ...unknown.map((name) => ignored(name, "in the environment")),
    ...underTwoNames(env, "in the environment"),
    ...assignments.flatMap((assignment) => aboutLine(assignment, path)),
    ...givenTwice(assignments, path),
    ...underTwoNames(values, `in ${path}`),
  ];
}
