// Keeps search paths that lead into the user's checkout from making a check test the wrong code.

import { existsSync } from "node:fs";
import { basename, delimiter, isAbsolute, join, relative } from "node:path";
import { holdsPython, isInside, namesIfOpen, oneLine, realDestination } from "../support/index.ts";
import { type EditableInstall, editableInstalls } from "./editable-installs.ts";
import type { Variables } from "./environment.ts";

/** The user's checkout, by its real path, and Tilth's home, which is no part of it even if it lies there. */
export interface UsersCheckout {
  root: string;
  home: string;
}

export interface PathsIntoCheckout {
  /** The import roots of editable Python installs, from the checkout's root. */
  editableRoots: string[];
  warnings: string[];
}

const SEARCH_PATHS = ["PATH", "NODE_PATH", "PYTHONPATH"];

function real(path: string): string {
  try {
    return realDestination(path);
  } catch {
    return path;
  }
}

/** The way from the checkout's root to where a path leads, if it leads there. A relative path follows the command. */
function routeTo(path: string, { root, home }: UsersCheckout): string | undefined {
  if (!isAbsolute(path)) return undefined;
  const [target, ours] = [real(path), real(home)];
  const isOurs = isInside(ours, target) && !isInside(ours, root);
  return isInside(root, target) && !isOurs ? relative(root, target) || "." : undefined;
}

/** Installed packages, as opposed to the project's code. A worktree's own may be fewer. */
function holdsPackages(root: string, route: string): boolean {
  return /(^|\/)(node_modules|site-packages)(\/|$)/.test(route) || existsSync(join(root, route, "../pyvenv.cfg"));
}

/** The environment for a command in `folder`: what led into the user's checkout leads to the same place there. */
export function redirected(
  env: Variables,
  checkout: UsersCheckout,
  folder: string,
  editableRoots: string[],
): Variables {
  const lead = (entry: string): string[] => {
    const route = routeTo(entry, checkout);
    if (route === undefined || isInside(folder, real(entry))) return [entry];
    const counterpart = join(folder, route);
    // The counterpart goes first even before it exists, since setup or a build may make it.
    return existsSync(counterpart) && !holdsPackages(checkout.root, route) ? [counterpart] : [counterpart, entry];
  };
  const result = { ...env };
  for (const name of SEARCH_PATHS) {
    const first = name === "PYTHONPATH" ? editableRoots.map((route) => join(folder, route)) : [];
    const entries = [...first, ...(env[name] ? env[name].split(delimiter).flatMap(lead) : [])];
    if (entries.length > 0) result[name] = [...new Set(entries)].join(delimiter);
  }
  const venv = routeTo(env.VIRTUAL_ENV ?? "", checkout);
  if (venv && existsSync(join(folder, venv, "pyvenv.cfg"))) result.VIRTUAL_ENV = join(folder, venv);
  return result;
}

/** npx and npm run put such a folder on the PATH. It matters only if it links to the project's own programs. */
function holdsOnlyOthersTools(entry: string, checkout: UsersCheckout): boolean {
  if (!/\/node_modules\/\.bin\/?$/.test(entry)) return false;
  return namesIfOpen(entry).every((name) => routeTo(join(entry, name), checkout)?.includes("node_modules/") ?? true);
}

function variableWarnings(env: Variables, checkout: UsersCheckout): string[] {
  const venv = routeTo(env.VIRTUAL_ENV ?? "", checkout);
  const warnings = SEARCH_PATHS.flatMap((name) => {
    const routes = (env[name] ?? "").split(delimiter).flatMap((entry) => {
      const route = routeTo(entry, checkout);
      if (route === undefined || (venv && route === join(venv, "bin"))) return [];
      return holdsOnlyOthersTools(entry, checkout) ? [] : route;
    });
    if (routes.length === 0) return [];
    return `${name} points into your checkout (${oneLine([...new Set(routes)].join(", "), 200)}). Commands look in the worktree first, but use yours where it has no such folder. If git does not track it, have "setup" make it, or take it off ${name}`;
  });
  if (!venv) return warnings;
  return [
    `VIRTUAL_ENV is in your checkout (${venv}), so commands use its packages, and install into it, until the worktree has its own. Have "setup" make ${venv}, or deactivate it`,
    ...warnings,
  ];
}

function installWarning({ record, importRoot }: EditableInstall): string {
  const effect = importRoot
    ? "The worktree's code goes first on PYTHONPATH, but a check that resets or ignores PYTHONPATH tests yours"
    : "It cannot be redirected, so checks that import it test your code and not the task's";
  return `an editable Python install (${basename(record)}) points into your checkout. ${effect}. Have "setup" make a virtualenv and install the project there, and run the checks with it`;
}

/** What in a command's environment could make a check test the user's checkout instead of the work. */
export async function findPathsIntoCheckout(env: Variables, checkout: UsersCheckout): Promise<PathsIntoCheckout> {
  const all = holdsPython(checkout.root) ? await editableInstalls(env, checkout.root) : [];
  const installs = all.flatMap(({ record, source, importRoot = "" }) => {
    const route = routeTo(source, checkout);
    if (route === undefined || holdsPackages(checkout.root, route)) return [];
    // setuptools' strict mode imports from a tree of links, which no worktree has.
    return { record, source, importRoot: route.includes("__editable__") ? undefined : routeTo(importRoot, checkout) };
  });
  return {
    editableRoots: [...new Set(installs.flatMap(({ importRoot }) => importRoot ?? []))],
    warnings: [...variableWarnings(env, checkout), ...new Set(installs.map(installWarning))],
  };
}
