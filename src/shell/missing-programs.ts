import { delimiter, isAbsolute } from "node:path";
import { findProgram, printable, words } from "../support/index.ts";
import { type Launch, launchesIn, runsItsInput } from "./command-line.ts";

export interface MissingProgram {
  program: string;
  /** False if something that runs earlier may provide it. */
  sure: boolean;
}

const BUILTINS = new Set(
  words(`. alias bg bind break builtin caller cd command compgen complete compopt continue declare dirs disown echo enable
  eval exec exit export false fc fg getopts hash help history jobs kill let local logout mapfile popd printf pushd pwd
  read readarray readonly return set shift shopt source suspend test time times trap true type typeset ulimit umask
  unalias unset wait`),
);
/** A bare name or an absolute path, with nothing to expand. A task may create what a relative path names. */
const PLAIN_NAME = /^(\/[\w.+@/-]+|[\w.+@-]+)$/;
const FUNCTION = /\bfunction\s+([\w.+@-]+)|([\w.+@-]+)\s*\(\s*\)/g;
const INSTALLING = /\b(install|add|sync|ci|get|setup|bootstrap|build|link|make|cp|mv|ln|chmod|tar|unzip)\b/;

function changesLookup(launch: Launch): boolean {
  const { program, args } = launch;
  const readsProfile = /^(ba|da|k)?sh$/.test(program) && args.some((arg) => /^(-[a-z]*[li][a-z]*|--login)$/.test(arg));
  return readsProfile || ["zsh", "fish", "alias"].includes(program) || runsItsInput(launch);
}

/** The programs that a command line needs and that bash, started in `folder`, would not find. */
export function missingPrograms(
  commandLine: string,
  env: Record<string, string | undefined>,
  folder: string,
): MissingProgram[] {
  if (/\bPATH\+?=/.test(commandLine)) return [];
  const launches = launchesIn(commandLine);
  const provided = new Set([
    ...[...commandLine.matchAll(FUNCTION)].map(([, keyworded, plain]) => keyworded ?? plain),
    // A command line that tests whether a program exists is assumed to handle its absence.
    ...launches.flatMap(({ program, args }) => (["command", "which", "type", "hash"].includes(program) ? args : [])),
  ]);
  const isMissing = (name: string): boolean =>
    PLAIN_NAME.test(name) &&
    !(BUILTINS.has(name) || provided.has(name) || env[`BASH_FUNC_${name}%%`] || findProgram(name, env, folder));
  const pathIsRelative = (env.PATH ?? "").split(delimiter).some((entry) => entry && !isAbsolute(entry));

  const missing = new Map<string, boolean>();
  let sure = !env.BASH_ENV;
  for (const launch of launches) {
    const { program, args, typed, conditional } = launch;
    for (const name of conditional ? [] : typed) if (!missing.has(name) && isMissing(name)) missing.set(name, sure);
    if (changesLookup(launch)) break;
    if (INSTALLING.test([program, ...args].join(" ")) || (pathIsRelative && /^(cd|pushd)$/.test(program))) sure = false;
  }
  return [...missing].map(([program, sure]) => ({ program, sure }));
}

const NOT_FOUND = [
  /: ([^\s:]+): command not found$/i,
  /(?:^\S*sh|^\S+: (?:line )?\d+): (?:exec: |eval: )?([^\s:]+): not found$/,
  /^\S+: command not found: (\S+)$/,
  /^(?:\S*\/)?(?:env:|xargs:|\w+: failed to run command) ['‘]?([^\s'’]+)['’]?: No such file or directory$/,
  /^g?make(?:\[\d+\])?: ([^\s:.]+): No such file or directory$/,
  /^\S*python[\d.]*: No module named (\S+)$/,
];

/** The program that a failed command's output says was not found; of several, the last. */
export function notInstalledIn(output: string): string | undefined {
  return printable(output)
    .split("\n")
    .filter((line) => line.length < 1000)
    .flatMap((line) => NOT_FOUND.flatMap((pattern) => pattern.exec(line.trim())?.[1] ?? []))
    .findLast((name) => PLAIN_NAME.test(name));
}
