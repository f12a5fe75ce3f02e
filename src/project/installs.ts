// Decides whether a change to a manifest affects what is installed, or only details such as the version number.

import { basename } from "node:path";
import { isRecord, parseJson, words } from "../support/index.ts";
import { manifestIn } from "./package-json.ts";

const PACKAGE_DETAILS = words(`
  version description keywords author contributors license homepage repository bugs funding files private
  jest mocha ava eslintConfig prettier
`);
const RUNS_AT_INSTALL = /^((pre|post)?(install|prepare)|prepublish)$/;

function packageInstalls(text: string, setup: string): string {
  const { scripts, ...manifest } = manifestIn(text);
  const reachesScripts = Object.keys(scripts).some((name) => RUNS_AT_INSTALL.test(name) || words(setup).includes(name));
  const fields = Object.entries(manifest).filter(([key]) => !PACKAGE_DETAILS.includes(key));
  return isRecord(parseJson(text)) ? JSON.stringify([fields, reachesScripts && scripts]) : text;
}

/** The versions of the project's own packages are in the lock file too. */
function packageLockInstalls(text: string): string {
  const lock = parseJson(text);
  if (!isRecord(lock) || !isRecord(lock.packages)) return text;
  const packages = Object.entries(lock.packages).map(([path, entry]) =>
    isRecord(entry) && !path.includes("node_modules/") ? [path, { ...entry, version: "", license: "" }] : [path, entry],
  );
  return JSON.stringify(packages);
}

/** Drops the `version` of the project's own table, and of a lock file's packages that come from no registry. */
function tomlInstalls(text: string): string {
  const isOwn = (table: string): boolean =>
    /^\[(package|project|tool\.poetry|workspace\.package)\]/.test(table) ||
    (table.startsWith("[[package]]") && !/^(checksum|files|source = ("|\{ (registry|git|url)))/m.test(table));
  const tables = text.split(/^(?=\[)/m);
  return tables.map((table) => (isOwn(table) ? table.replace(/^version *=.*$/m, "") : table)).join("");
}

/** Drops the line that only gives the package's own version. */
function setuptoolsInstalls(text: string): string {
  return text.replace(/^\s*version *= *["']?\d[\w.+!-]*["']?,?\s*$/m, "");
}

const READERS: Partial<Record<string, (text: string, setup: string) => string>> = {
  "package.json": packageInstalls,
  "package-lock.json": packageLockInstalls,
  "npm-shrinkwrap.json": packageLockInstalls,
  "Cargo.toml": tomlInstalls,
  "Cargo.lock": tomlInstalls,
  "pyproject.toml": tomlInstalls,
  "uv.lock": tomlInstalls,
  "setup.py": setuptoolsInstalls,
  "setup.cfg": setuptoolsInstalls,
};

/** Whether two versions of a manifest make these setup commands install the same. */
export function installsTheSame(path: string, [before, after]: (string | undefined)[], setup: string[]): boolean {
  const read = READERS[basename(path)];
  if (!read || before === undefined || after === undefined) return false;
  return read(before, setup.join(" ")) === read(after, setup.join(" "));
}
