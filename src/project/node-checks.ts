// The checks of a Node project, chosen by what its scripts run and not only by their names.

const TYPE_CHECKER = /\b((vue-)?tsc|tsgo|svelte-check|(astro|deno) check|nuxi? typecheck|nuxt typecheck)(?![\w-])/;
/** Builds that check types by themselves. */
const TYPED_BUILD = /\b(next|ng|nest|react-scripts) build\b/;
const BUILDER = /\b(build|webpack|rollup|esbuild|babel|swc|tsup|tsdown)\b/;
const NEVER_ENDS = /\s(--watch|-w)\b|\b(nodemon|dev|serve|start|preview)\b/;
/** A script that publishes or deploys must never be chosen as a check. */
const PUBLISHES = /\b(deploy|publish|release|push|upload|gh-pages|migrate)\b/;
const USUAL_NAMES = ["typecheck", "type-check", "check-types", "check:types", "types", "tsc", "check"];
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

  isSafe(name: string): boolean {
    return this.has(name) && !this.runs(name, NEVER_ENDS) && !this.runs(name, PUBLISHES);
  }

  /** If the script runs no type checker that Tilth knows, as when it calls Turborepo, its name decides. */
  checksTypes(name: string): boolean {
    if (this.runs(name, TYPED_BUILD)) return true;
    if (!this.runs(name, TYPE_CHECKER)) return this.has(name) && /type-?check|check.types/.test(name);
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

export function nodeChecks({ manager, manifest, scripts: all, tsconfig = "" }: NodeProject): string[] {
  const scripts = new Scripts(all, tsconfig);
  const run = (name: string): string => `${manager} ${name === "test" && manager !== "bun" ? name : `run ${name}`}`;
  const commandsOf = (...names: string[]): string[] => names.filter((name) => scripts.has(name)).map(run);
  const [first, tests] = [commandsOf("lint", "typecheck"), commandsOf("test")];
  const { typeCheck, build, needsBuildMode } = scripts;
  if (["lint", "typecheck", "test"].some((name) => scripts.checksTypes(name))) return [...first, ...tests];
  if (typeCheck) return [...first, run(typeCheck), ...tests];
  if (tsconfig && /"typescript"\s*:/.test(manifest) && !(build && scripts.checksTypes(build)))
    return [...first, `${EXECUTES[manager] ?? manager} tsc ${needsBuildMode ? "-b" : "--noEmit"}`, ...tests];
  if (!build) return [...first, ...tests];
  // The build goes first only if the tests use its output, since it then has to run whenever they do.
  return scripts.runs("test", /\b(dist|build|out|lib)\//)
    ? [...first, run(build), ...tests]
    : [...first, ...tests, run(build)];
}
