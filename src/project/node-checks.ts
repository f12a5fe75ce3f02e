// The checks of a Node project, chosen by what its scripts run and not only by their names.

import { shellWord } from "../support/index.ts";
import { lastCommandOf } from "./detect-serve.ts";
import { manifestIn } from "./package-json.ts";

const TYPE_CHECKER = /\b((vue-)?tsc|tsgo|svelte-check|(astro|deno) check|nuxi? typecheck|nuxt typecheck)(?![\w-])/;
const HAS_TYPESCRIPT = /"typescript"\s*:/;
/** Builds that check types by themselves. */
const TYPED_BUILD = /\b(next|ng|nest|react-scripts) build\b/;
const BUILDER = /\b(build|webpack|rollup|esbuild|babel|swc|tsup|tsdown)\b/;
const WATCH_FLAG = /\s(--watch(All)?)(?=\s|$)/;
const WATCHES = /\s--watch(All)?(?=\s|$)|tsc\b[^&\n]*\s-w\b/;
const NEVER_ENDS = /\s(--watch|-w)\b|\b(nodemon|dev|serve|start|preview)\b/;
/** A script that publishes or deploys must never be chosen as a check. */
const PUBLISHES = /\b(deploy|publish|release|push|upload|gh-pages|migrate)\b/;
const USUAL_NAMES = ["typecheck", "type-check", "check-types", "check:types", "types", "tsc", "check"];
const OUTPUT_FOLDER = /\b(dist|build|out|lib)\//;
/** Test commands that run TypeScript as it is written. */
const READS_SOURCES = /\b(vitest|jest|tsx|ts-node|(bun|deno|ng|react-scripts) test)\b|strip-types|\.[cm]?ts\b/;
const TEST_NAMES = ["test", "test:unit", "test:ci", "test:run"];
/** How a manager runs an installed program, where that takes more than its own name. */
const EXECUTES: Record<string, string> = { npm: "npx --no --", bun: "bunx" };

export interface NodeProject {
  manager: string;
  manifest: string;
  scripts: Record<string, string>;
  tsconfig?: string;
}

/** A script's command, with those of its pre and post scripts and of the scripts that it calls. */
function allThatRuns(scripts: Record<string, string>, name: string, seen: string[] = []): string {
  const command = Object.hasOwn(scripts, name) && !seen.includes(name) ? (scripts[name] ?? "") : "";
  const calls = /\b(npm|pnpm|yarn|bun|run-[ps]|npm-run-all|concurrently)\b/.test(command);
  const called = calls ? (command.replaceAll("npm:", " ").match(/[\w:-]+/g) ?? []) : [];
  const others = command ? [`pre${name}`, `post${name}`, ...called] : [];
  return [command, ...others.map((other) => allThatRuns(scripts, other, [...seen, name]))].join("\n");
}

/** Whether a type error would fail this line. In `tsc; echo built` and `tsc || true` it would not. */
function failsOnTypes(line: string): boolean {
  const deciding = line.split(/;(?=\s*\S)|\|\|(?!\s*exit)/).at(-1) ?? "";
  return TYPE_CHECKER.test(deciding) && !deciding.includes("--noCheck");
}

/** What a project's scripts do, each by its name. */
class Scripts {
  /** True when tsconfig.json only has references, as in Vite's template, so a plain `tsc` would check nothing. */
  readonly needsBuildMode: boolean;

  constructor(
    private readonly all: Record<string, string>,
    tsconfig: string,
  ) {
    this.needsBuildMode = /"files"\s*:\s*\[\s*\]/.test(tsconfig) && tsconfig.includes('"references"');
  }

  runs(name: string, pattern: RegExp): boolean {
    return pattern.test(allThatRuns(this.all, name));
  }

  has(name: string): boolean {
    return Boolean(this.all[name]) && !this.runs(name, /no test specified/);
  }

  ends(name: string): boolean {
    return this.has(name) && !this.runs(name, WATCHES);
  }

  isSafe(name: string): boolean {
    return this.has(name) && !this.runs(name, NEVER_ENDS) && !this.runs(name, PUBLISHES);
  }

  /** If the script runs no type checker that Tilth knows, as when it calls Turborepo, its name decides. */
  checksTypes(name: string): boolean {
    if (this.runs(name, TYPED_BUILD)) return true;
    if (!this.runs(name, TYPE_CHECKER)) return this.has(name) && /type-?check|check.types/.test(name);
    if (!allThatRuns(this.all, name).split("\n").some(failsOnTypes)) return false;
    return !this.needsBuildMode || this.runs(name, /\s(-b|--build|-p|--project)\b/);
  }

  /** The name of a script that checks types and builds nothing. */
  get typeCheck(): string | undefined {
    const others = Object.keys(this.all).filter(
      (name) => this.runs(name, /--noEmit|svelte-check/) && !BUILDER.test(name),
    );
    return [...USUAL_NAMES, ...others].find((name) => this.isSafe(name) && this.checksTypes(name));
  }

  get build(): string | undefined {
    return ["build", "compile"].find(
      (name) => this.isSafe(name) && (this.checksTypes(name) || this.runs(name, BUILDER)),
    );
  }
}

function runLine(manager: string, name: string): string {
  return `${manager} ${name === "test" && manager !== "bun" ? name : `run ${name}`}`;
}

function testChecks({ manager, scripts: all }: NodeProject, scripts: Scripts): string[] {
  const name = TEST_NAMES.find((one) => (one === "test" ? scripts.ends(one) : scripts.isSafe(one)));
  if (name) return [runLine(manager, name)];
  // Jest, Vitest and Mocha all let a later flag turn watching off.
  const flag = WATCH_FLAG.exec(lastCommandOf(all.test ?? ""))?.[1];
  return flag ? [`${runLine(manager, "test")} ${manager === "npm" ? "-- " : ""}${flag}=false`] : [];
}

function plainTypeCheck({ manager, manifest }: NodeProject, { needsBuildMode }: Scripts): string {
  const tsc = `tsc ${needsBuildMode ? "-b" : "--noEmit"}`;
  // Unlike npx, this also finds a compiler that is only on the PATH.
  if (manager === "npm" && !HAS_TYPESCRIPT.test(manifest)) return `npm exec -c '${tsc}'`;
  return `${EXECUTES[manager] ?? manager} ${tsc}`;
}

/** `compiles` says whether one of the checks builds the code or checks its types. */
type OwnChecks = { checks: string[]; tests: string[]; compiles: boolean };

function ownChecks(project: NodeProject): OwnChecks {
  const { manager, manifest, tsconfig = "" } = project;
  const scripts = new Scripts(project.scripts, tsconfig);
  const run = (name: string): string => runLine(manager, name);
  const [first, tests] = [["lint", "typecheck"].filter((name) => scripts.ends(name)), testChecks(project, scripts)];
  const withChecks = (...more: string[]): OwnChecks => ({
    checks: [...first.map(run), ...more],
    tests,
    compiles: true,
  });
  const { typeCheck, build } = scripts;
  const isBuiltByTests = scripts.checksTypes("test");
  // The build goes first only if the tests may use its output, since it then has to run whenever they do.
  const needsOutput =
    scripts.runs("test", OUTPUT_FOLDER) ||
    ((HAS_TYPESCRIPT.test(manifest) || tsconfig !== "") && !scripts.runs("test", READS_SOURCES));
  const buildsFirst = build && !isBuiltByTests && scripts.has("test") && needsOutput;
  const rest = buildsFirst ? [run(build), ...tests] : tests;
  if ([...first, "test"].some((name) => scripts.ends(name) && scripts.checksTypes(name))) return withChecks(...rest);
  if (typeCheck) return withChecks(run(typeCheck), ...rest);
  const hasCompiler =
    HAS_TYPESCRIPT.test(manifest) || Object.values(project.scripts).some((line) => /\btsc\b/.test(line));
  if (tsconfig && hasCompiler && !(build && scripts.checksTypes(build)))
    return withChecks(plainTypeCheck(project, scripts), ...rest);
  if (!build) return { ...withChecks(...tests), compiles: false };
  return buildsFirst ? withChecks(...rest) : withChecks(...tests, run(build));
}

/** Each package after those that it depends on. */
function inBuildOrder(packages: Record<string, NodeProject>): [string, NodeProject][] {
  const [left, ordered] = [new Map(Object.entries(packages)), new Map<string, NodeProject>()];
  const visit = (folder: string, member: NodeProject): void => {
    left.delete(folder);
    for (const [other, one] of left)
      if (member.manifest.includes(`"${manifestIn(one.manifest).name}":`)) visit(other, one);
    ordered.set(folder, member);
  };
  for (const [folder, member] of left) visit(folder, member);
  return [...ordered];
}

/** What a workspace's root neither compiles nor tests is done in each of its `packages`, given by their folders. */
export function nodeChecks(project: NodeProject, packages: Record<string, NodeProject> = {}): string[] {
  const root = ownChecks(project);
  const members = inBuildOrder(packages).map(([folder, member]) => ({
    folder: shellWord(folder),
    ...ownChecks({ ...member, manifest: project.manifest + member.manifest }),
  }));
  const inEach = (checksOf: (member: OwnChecks) => string[]): string[] =>
    [...new Set(members.flatMap(checksOf))].map((check) => {
      const folders = members.filter((member) => checksOf(member).includes(check)).map(({ folder }) => folder);
      return `for p in ${folders.join(" ")}; do (cd "$p" && ${check}) || exit; done`;
    });
  const compiling = ({ checks, tests }: OwnChecks): string[] =>
    checks.filter((check) => !tests.includes(check) && !check.endsWith(" lint"));
  return [
    ...(root.compiles ? [] : inEach(compiling)),
    ...root.checks,
    ...(root.tests.length > 0 ? [] : inEach(({ tests }) => tests)),
  ];
}

/** `tsc` alone, if this check is a script that runs a type checker. */
export function typeCheckWithin(project: NodeProject, check: string): string | undefined {
  const scripts = new Scripts(project.scripts, project.tsconfig ?? "");
  const name = /^\w+ (?:run )?(\S+)/.exec(check)?.[1] ?? "";
  return project.tsconfig && scripts.checksTypes(name) ? plainTypeCheck(project, scripts) : undefined;
}
