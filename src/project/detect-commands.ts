import { existsSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { containsPython, isExecutable, words } from "../support/index.ts";
import { detectNode, nodeProjectIn } from "./detect-node.ts";
import type { Reader } from "./folders.ts";
import { foldersUpFrom, projectRoot, readerOf } from "./folders.ts";
import { typeCheckWithin } from "./node-checks.ts";

export interface DetectedCommands {
  setup: string[];
  checks: string[];
}

/** `syntax` checks that all files compile, for languages whose tests load only the files that they use. */
type Detection = DetectedCommands & { syntax?: string };

const pythonSyntax = (python: string): string =>
  `git -c core.quotePath=off ls-files '*.py' | ${python} -m compileall -q -i -`;

const PYTHON_MANAGERS = [
  { file: "uv.lock", install: "uv sync", name: "uv" },
  { file: "poetry.lock", install: "poetry install", name: "poetry" },
  { file: "pdm.lock", install: "pdm sync", name: "pdm" },
  { file: "Pipfile", install: "pipenv install --dev", name: "pipenv" },
];

const REQUIREMENTS = ["requirements.txt", "requirements-dev.txt", "requirements-test.txt", "dev-requirements.txt"];

/** Setup is needed only if `needs` matches the file. A project's own `wrapper` script replaces the program. */
interface Tool {
  files: string[];
  program: string;
  wrapper?: string;
  needs?: RegExp;
  setup: string;
  check?: string;
  syntax?: string;
}

const TOOLS: Tool[] = [
  { files: ["Cargo.toml"], program: "cargo", needs: /dependencies|\[workspace/, setup: "fetch", check: "test" },
  { files: ["go.mod"], program: "go", needs: /^\s*require\b/m, setup: "mod download", check: "test ./..." },
  {
    files: ["pom.xml"],
    program: "mvn",
    wrapper: "mvnw",
    // Older plugins fail on modules that depend on each other.
    setup: "-B -q --fail-never dependency:go-offline",
    check: "-B test",
  },
  {
    files: ["build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts"],
    program: "gradle",
    wrapper: "gradlew",
    setup: "--no-daemon dependencies",
    check: "--no-daemon test",
  },
  { files: ["Gemfile"], program: "bundle", setup: "install", syntax: "git ls-files -z '*.rb' | xargs -0 -n 1 ruby -c" },
  {
    files: ["composer.json"],
    program: "composer",
    needs: /"require/,
    setup: "install",
    syntax: "git ls-files -z '*.php' | xargs -0 -n 1 php -l",
  },
  { files: ["mix.exs"], program: "mix", setup: "deps.get", check: "test" },
];

/** What to give pip for a project's dependencies. */
function pipArguments(read: Reader): string[] {
  const project = ["pyproject.toml", "setup.py", "setup.cfg"].map((name) => read(name) ?? "").join("\n");
  const optional = /^\[project\.optional-dependencies\]\s*\n((?:(?!\[).*\n?)*)/m.exec(project)?.[1] ?? "";
  const extras = ["dev", "test", "tests", "testing"].filter((name) => new RegExp(`^${name} *=`, "m").test(optional));
  const declares = /^dependencies *=(?! *\[\s*\])|^\[tool\.poetry\.dependencies|install_requires/m.test(project);
  return [
    ...REQUIREMENTS.filter((name) => /^\s*[^#\s]/m.test(read(name) ?? "")).map((name) => `-r ${name}`),
    ...(extras.length > 0 ? [`-e '.[${extras.join(",")}]'`] : declares ? ["-e ."] : []),
  ];
}

function python(read: Reader, root: string): Detection | undefined {
  const isUvWorkspace = (above: string): boolean =>
    /^\[tool\.uv\.workspace/m.test(readerOf(above)("pyproject.toml") ?? "");
  const isUvMember = read("pyproject.toml") !== undefined && foldersUpFrom(root).slice(1).some(isUvWorkspace);
  const manager = PYTHON_MANAGERS.find(({ file, name }) => read(file) !== undefined || (name === "uv" && isUvMember));
  if (manager)
    return {
      setup: [manager.install],
      checks: [`${manager.name} run pytest`],
      syntax: pythonSyntax(`${manager.name} run python`),
    };
  const signs = ["pyproject.toml", "pytest.ini", "conftest.py", "setup.py", ...REQUIREMENTS];
  if (!signs.some((name) => read(name) !== undefined)) return undefined;
  // `-m` puts the current folder before any installed copy of the project, but not src/.
  const srcLayout = containsPython(join(root, "src")) && read("src/__init__.py") === undefined;
  const check = `${srcLayout ? `PYTHONPATH=$PWD/src\${PYTHONPATH:+:$PYTHONPATH} ` : ""}python3 -m pytest`;
  const packages = pipArguments(read).join(" ");
  if (!packages) return { setup: [], checks: [check], syntax: pythonSyntax("python3") };
  return {
    setup: [`python3 -m venv .venv && .venv/bin/python -m pip install ${packages} pytest`],
    checks: [`PATH=$PWD/.venv/bin:$PATH ${check}`],
    syntax: pythonSyntax("python3"),
  };
}

function others(read: Reader, root: string): Detection[] {
  return TOOLS.flatMap(({ files, program, wrapper, needs, setup, check, syntax }) => {
    const manifest = files.map(read).find((text) => text !== undefined);
    if (manifest === undefined) return [];
    const script =
      wrapper &&
      foldersUpFrom(root)
        .map((folder) => join(folder, wrapper))
        .find(existsSync);
    const run = script
      ? `${isExecutable(script) ? "" : "bash "}${relative(root, dirname(script)) || "."}/${wrapper}`
      : program;
    // Cargo would leave out the other members of a workspace whose root is a package.
    const all = /^\[workspace\]/m.test(manifest) && /^\[package\]/m.test(manifest) ? " --workspace" : "";
    return {
      setup: !needs || needs.test(manifest) ? [`${run} ${setup}`] : [],
      checks: check ? [`${run} ${check}${all}`] : [],
      syntax,
    };
  });
}

export const MAKE_TARGET = /^(test|check)[ \t]*:(?!:*=)/m;
const COMPILER = /\$[({](CC|CXX)[)}]|\w\.o\b|^\t@?(cc|gcc|clang|[gc]\+\+|clang\+\+) /m;
const NO_BUILD = /test|check|help|clean|install|deploy|release|publish|run|serve/;

function makeChecks(read: Reader, root: string): string[] {
  const makefile = read("Makefile") ?? "";
  const target = MAKE_TARGET.exec(makefile)?.[1];
  // The tests may leave the program itself unbuilt.
  const goal = /^\w[\w./-]*(?=[ \t]*:(?!:*=))/m.exec(makefile)?.[0] ?? "test";
  const neededByTests = words(/^(?:test|check)[ \t]*:(.*)/m.exec(makefile)?.[1] ?? "");
  const builds = COMPILER.test(makefile) && !NO_BUILD.test(goal) && !neededByTests.includes(goal);
  const build = builds ? ["make"] : [];
  if (!target) return build;
  // If a folder has the target's name, make would consider the target up to date and run nothing.
  const isPhony = new RegExp(`^\\.PHONY\\s*:(.|\\\\\\n)*\\b${target}\\b`, "m").test(makefile);
  return [...build, `make ${!isPhony && existsSync(join(root, target)) ? "-B " : ""}${target}`];
}

const MANIFESTS = [
  "package.json",
  "pyproject.toml",
  "setup.py",
  "Pipfile",
  "requirements.txt",
  ...TOOLS.flatMap(({ files }) => files),
];

/** The nearest folder, this one or above, with a manifest of its own; or else the repository's root. */
export function packageFolder(folder: string): string {
  const hasManifest = (candidate: string): boolean => MANIFESTS.some((name) => existsSync(join(candidate, name)));
  return foldersUpFrom(folder).find(hasManifest) ?? projectRoot(folder);
}

/** The setup and checks that a project's own files suggest. */
export function detectCommands(root: string): DetectedCommands {
  const read = readerOf(root);
  const found: (Detection | undefined)[] = [detectNode(root), python(read, root), ...others(read, root)];
  const checks = found.flatMap((commands) => commands?.checks ?? []);
  const ofMake = checks.some((check) => /test/.test(check)) ? [] : makeChecks(read, root);
  return {
    setup: found.flatMap((commands) => commands?.setup ?? []),
    checks: [...checks, ...ofMake, ...found.flatMap((one) => one?.syntax ?? [])],
  };
}

/** The nearest folder, this one or above, in which checks are detected; or else its package's. */
export function checkedFolder(folder: string): string {
  return foldersUpFrom(folder).find((one) => detectCommands(one).checks.length > 0) ?? packageFolder(folder);
}

/** For each check that also compiles the code: the command that only compiles it. */
const COMPILES_ONLY: [RegExp, string][] = [
  [/^go test .*/, "go build -o /dev/null ./..."],
  [/^cargo test\b/, "cargo check"],
  [/^mix test$/, "mix compile"],
  [/(?<=-B )test$/, "compile"],
  [/(?<=--no-daemon )test$/, "classes"],
];

/** A weaker check to use instead of a detected check that fails before any work is done. */
export function standInFor(folder: string, command: string, ranNoTests: boolean): string | undefined {
  const node = /^(npm|pnpm|yarn|bun) /.exec(command)?.[1];
  if (node) return typeCheckWithin(nodeProjectIn(folder, node), command);
  // The exit code with which pytest says that there are no tests yet.
  if (ranNoTests && command.includes("pytest")) return `${command} || [ $? = 5 ]`;
  const [pattern, compiles = ""] =
    COMPILES_ONLY.find(([one]) => one.test(command) && !command.startsWith("make")) ?? [];
  return pattern && command.replace(pattern, compiles);
}
