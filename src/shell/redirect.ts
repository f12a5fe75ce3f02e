// Keeps search paths that lead into the user's checkout from making a check test the wrong code.

import { existsSync } from "node:fs";
import { basename, delimiter, isAbsolute, join, relative } from "node:path";
import {
  containsPython,
  isInside,
  namesIfOpen,
  oneLine,
  realDestination,
  unlessThrown,
  withHint,
} from "../support/index.ts";
import { type EditableInstall, editableInstalls } from "./editable-installs.ts";
import type { Variables } from "./environment.ts";

/** The real path of the user's checkout, and Tilth's home, which never counts as part of the checkout. */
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
  return unlessThrown(() => realDestination(path)) ?? path;
}

/** The path relative to the checkout's root, if it leads into the checkout. Relative paths need no redirecting. */
function routeTo(path: string, { root, home }: UsersCheckout): string | undefined {
  if (!isAbsolute(path)) return undefined;
  const [target, ours] = [real(path), real(home)];
  const isOurs = isInside(ours, target) && !isInside(ours, root);
  return isInside(root, target) && !isOurs ? relative(root, target) || "." : undefined;
}

/** Whether a folder has installed packages rather than the project's code. The worktree's copy may have fewer. */
function containsPackages(root: string, route: string): boolean {
  return /(^|\/)(node_modules|site-packages)(\/|$)/.test(route) || existsSync(join(root, route, "../pyvenv.cfg"));
}

/** The environment for a command in `folder`, with paths into the user's checkout redirected into `folder`. */
export function redirected(
  env: Variables,
  checkout: UsersCheckout,
  folder: string,
  editableRoots: string[],
): Variables {
  const redirect = (entry: string): string[] => {
    const route = routeTo(entry, checkout);
    if (route === undefined || isInside(folder, real(entry))) return [entry];
    const counterpart = join(folder, route);
    // The counterpart goes first even before it exists, since setup or a build may make it.
    return existsSync(counterpart) && !containsPackages(checkout.root, route) ? [counterpart] : [counterpart, entry];
  };
  const result = { ...env };
  for (const name of SEARCH_PATHS) {
    const first = name === "PYTHONPATH" ? editableRoots.map((route) => join(folder, route)) : [];
    const entries = [...first, ...(env[name] ? env[name].split(delimiter).flatMap(redirect) : [])];
    if (entries.length > 0) result[name] = [...new Set(entries)].join(delimiter);
  }
  const venv = routeTo(env.VIRTUAL_ENV ?? "", checkout);
  if (venv && existsSync(join(folder, venv, "pyvenv.cfg"))) result.VIRTUAL_ENV = join(folder, venv);
  return result;
}

/** npx and npm run put node_modules/.bin on the PATH. That matters only if it links to the project's own programs. */
function hasOnlyThirdPartyTools(entry: string, checkout: UsersCheckout): boolean {
  if (!/\/node_modules\/\.bin\/?$/.test(entry)) return false;
  return namesIfOpen(entry).every((name) => routeTo(join(entry, name), checkout)?.includes("node_modules/") ?? true);
}

function variableWarnings(env: Variables, checkout: UsersCheckout): string[] {
  const venv = routeTo(env.VIRTUAL_ENV ?? "", checkout);
  const warnings = SEARCH_PATHS.flatMap((name) => {
    const routes = (env[name] ?? "").split(delimiter).flatMap((entry) => {
      const route = routeTo(entry, checkout);
      if (route === undefined || (venv && route === join(venv, "bin"))) return [];
      return hasOnlyThirdPartyTools(entry, checkout) ? [] : route;
    });
    if (routes.length === 0) return [];
    return withHint(
      `${name} points into your checkout (${oneLine([...new Set(routes)].join(", "), 200)}), so commands use your copy when the worktree has no such folder.`,
      `if git does not track the folder, have "setup" create it, or remove it from ${name}`,
    );
  });
  if (!venv) return warnings;
  const fact = `VIRTUAL_ENV is in your checkout (${venv}), so commands use its packages, and install into it, until the worktree has its own.`;
  return [withHint(fact, `have "setup" create ${venv}, or run \`deactivate\` first`), ...warnings];
}

function installWarning({ record, importRoot }: EditableInstall): string {
  const effect = importRoot
    ? "so a check that resets or ignores PYTHONPATH tests your code and not the task's"
    : "and cannot be redirected, so checks that import it test your code and not the task's";
  const fact = `an editable Python install (${basename(record)}) points into your checkout, ${effect}.`;
  return withHint(fact, 'have "setup" create a virtualenv and install the project there, and run the checks with it');
}

/** What in a command's environment could make a check test the user's checkout instead of the work. */
export async function findPathsIntoCheckout(env: Variables, checkout: UsersCheckout): Promise<PathsIntoCheckout> {
  const all = containsPython(checkout.root) ? await editableInstalls(env, checkout.root) : [];
  const installs = all.flatMap(({ record, source, importRoot = "" }) => {
    const route = routeTo(source, checkout);
    if (route === undefined || containsPackages(checkout.root, route)) return [];
    // setuptools' strict mode imports from a tree of links, which no worktree has.
    return { record, source, importRoot: route.includes("__editable__") ? undefined : routeTo(importRoot, checkout) };
  });
  return {
    editableRoots: [...new Set(installs.flatMap(({ importRoot }) => importRoot ?? []))],
    warnings: [...variableWarnings(env, checkout), ...new Set(installs.map(installWarning))],
  };
}
