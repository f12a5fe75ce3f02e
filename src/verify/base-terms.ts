// The requirements for a change. Whatever no flag gives is read from the base, so a change cannot pick its own checks.

import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import type { Terms } from "../checks/index.ts";
import type { Settings } from "../config/index.ts";
import { filesInTree, type Git, withFilesOf } from "../git/index.ts";
import { checkedFolder, detectCommands, isManifest, isTest, packageFolder, startingFields } from "../project/index.ts";
import { isUnder, UserError } from "../support/index.ts";
import { type Plan, readPlan, USUAL_TASK_FILES, usualTaskFiles } from "../tasks/index.ts";

export interface BaseTerms {
  terms: Terms;
  /** Where the setup and the checks came from, in words. */
  origins: { setup: string; checks: string };
  taskFile?: string;
  copy: string[];
  /** Variables that the checks get, however secret they look. */
  granted: string[];
  /** The other projects that have checks of their own, if the checks were detected. */
  otherProjects: string[];
  warnings: string[];
}

/** Detection reads a folder's own files, and looks for a few below it. The rest of a large tree is not worth writing. */
function filesToRead(tree: Map<string, string>, from: string): string[] {
  const paths = [...tree].flatMap(([path, entry]) => (entry.includes(" blob ") ? path : []));
  const isTaskFile = (path: string): boolean => USUAL_TASK_FILES.some((name) => `/${path}`.endsWith(`/${name}`));
  const projects = new Set(paths.filter(isManifest).map(dirname));
  const isBeside = (path: string): boolean => dirname(path) === "." || isUnder(dirname(path), from);
  const isSettings = (path: string): boolean =>
    projects.has(dirname(path)) &&
    /\.(config\.\w+|toml|ini|cfg)$|\/(\.\w+rc(\.\w+)?|tsconfig\.json|Makefile|mvnw|gradlew)$/.test(path);
  const firstOfFolder = new Map(
    paths.toReversed().map((path) => [/^(.*?\/)?(src\/(?=.*\.py$)|test\/|check\/)/.exec(path)?.[0], path]),
  );
  const isSign = (path: string): boolean => /(^|\/)(prisma\/schema\.prisma|src\/__init__\.py)$/.test(path);
  const wanted = paths.filter((path) => [isTaskFile, isManifest, isBeside, isSettings, isSign].some((is) => is(path)));
  return [...new Set([...wanted, ...firstOfFolder.values()])];
}

function readTaskFile(root: string, here: string): { plan?: Plan; taskFile?: string; warnings: string[] } {
  const near = [join(here, "prd.json"), join(packageFolder(here), "prd.json"), ...usualTaskFiles(root)];
  const path = near.find(existsSync);
  if (!path) return { warnings: [] };
  try {
    return { plan: readPlan(path).plan, taskFile: relative(root, path), warnings: [] };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const cause = error.message.replaceAll(`${root}/`, "");
    return {
      warnings: [`the base's task file cannot be read, so its checks and protected paths do not count: ${cause}`],
    };
  }
}

function termsIn(root: string, paths: string[], from: string, settings: Settings): BaseTerms {
  const here = join(root, from);
  mkdirSync(here, { recursive: true });
  // Detection finds the top of a repository by its .git.
  writeFileSync(join(root, ".git"), "");
  const { plan, taskFile, warnings } = readTaskFile(root, here);
  const hasCommands = plan && plan.checks.length + plan.setup.length > 0;
  const folder = plan?.directory || hasCommands ? join(root, plan.directory ?? "") : checkedFolder(here);
  const detected = startingFields(folder);
  const choose = (flag: string, given: string[], written: string[] = [], found: string[]): [string[], string] => {
    if (given.length > 0) return [given, `from ${flag}`];
    return written.length > 0 ? [written, `from the base's ${taskFile}`] : [found, "detected"];
  };
  const [setup, ofSetup] = choose("--setup", settings.setup, plan?.setup, detected.setup);
  const [checks, ofChecks] = choose("--check", settings.check, plan?.checks, detected.checks);
  const terms: Terms = {
    setup,
    setupInputs: [...(plan?.setupInputs ?? []), ...(detected.setup_inputs ?? [])],
    directory: detected.directory,
    checks: [...new Set(checks)],
    ownChecks: [],
    granted: [],
    protect: [...(plan?.protect ?? []), ...settings.protect],
    testPaths: plan?.testPaths ?? [],
    proof: "full",
  };
  const [copy, granted] = [[...(plan?.copy ?? []), ...settings.copy], plan?.requires.env ?? []];
  const projects = checks === detected.checks ? paths.filter((path) => isManifest(path) && !isTest(path)) : [];
  const otherProjects = [...new Set(projects.map(dirname))].filter(
    (one) => one !== "." && join(root, one) !== join(folder) && detectCommands(join(root, one)).checks.length > 0,
  );
  return { otherProjects, terms, origins: { setup: ofSetup, checks: ofChecks }, taskFile, copy, granted, warnings };
}

/** `from` is the folder in which the command was typed, from the repository's root. */
export async function termsAtBase(git: Git, base: string, from: string, settings: Settings): Promise<BaseTerms> {
  const paths = filesToRead(await filesInTree(git, base), from);
  return withFilesOf(git, base, paths, (root) => termsIn(root, paths, from, settings));
}
