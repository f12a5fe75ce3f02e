import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import picomatch from "picomatch";
import { containsPython, isExecutable, isInside, readIfPresent } from "../support/index.ts";
import { nodeChecks } from "./node-checks.ts";
import { scriptsIn } from "./package-json.ts";

export interface DetectedCommands {
  setup: string[];
  checks: string[];
}

/** `syntax` checks that all files compile, for languages whose tests load only the files that they use. */
type Detection = DetectedCommands & { syntax?: string };

const pythonSyntax = (python: string): string => `git ls-files '*.py' | ${python} -m compileall -q -i -`;

const NODE_MANAGERS = [
  { lockFile: "pnpm-lock.yaml", name: "pnpm", install: "pnpm install --frozen-lockfile" },
  { lockFile: "yarn.lock", name: "yarn", install: "yarn install --frozen-lockfile" },
  { lockFile: "bun.lock", name: "bun", install: "bun install --frozen-lockfile" },
  { lockFile: "npm-shrinkwrap.json", name: "npm", install: "npm ci" },
  { lockFile: "package-lock.json", name: "npm", install: "npm ci" },
  { lockFile: "package.json", name: "npm", install: "npm install --no-package-lock" },
];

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

type Reader = (name: string) => string | undefined;

const readerOf =
  (folder: string): Reader =>
  (name) =>
    readIfPresent(join(folder, name));

/** A folder and those above it, up to the repository's root. */
export function foldersUpFrom(folder: string, root = projectRoot(folder)): string[] {
  return folder === root ? [root] : [folder, ...foldersUpFrom(dirname(folder), root)];
}

/** The folder of the npm, pnpm, yarn or bun workspace that lists this package. */
function workspaceOf(folder: string): string | undefined {
  const isListedIn = (above: string): boolean => {
    const read = readerOf(above);
    const lists = `${/"workspaces"[^\]]*/.exec(read("package.json") ?? "")?.[0] ?? ""} ${read("pnpm-workspace.yaml") ?? ""}`;
    const globs = (lists.match(/[\w@*.][\w@*./-]*/g) ?? []).map((glob) => glob.replace(/\/$/, ""));
    return globs.length > 0 && picomatch.isMatch(relative(above, folder), globs);
  };
  return foldersUpFrom(folder).slice(1).find(isListedIn);
}

function node(read: Reader, folder: string): DetectedCommands | undefined {
  const workspace = workspaceOf(folder);
  const readAtTop = readerOf(workspace ?? folder);
  const manager = NODE_MANAGERS.find(({ lockFile }) => readAtTop(lockFile) !== undefined);
  const manifest = read("package.json");
  if (!manager || manifest === undefined) return undefined;
  const installs = manager.lockFile !== "package.json" || /ependencies"|"workspaces"/.test(manifest);
  return {
    setup: workspace ? [`cd ${relative(folder, workspace)} && ${manager.install}`] : installs ? [manager.install] : [],
    checks: nodeChecks({
      manager: manager.name,
      manifest,
      scripts: scriptsIn(manifest),
      tsconfig: read("tsconfig.json"),
    }),
  };
}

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

function makeChecks(read: Reader, root: string): string[] {
  const makefile = read("Makefile") ?? "";
  const target = MAKE_TARGET.exec(makefile)?.[1];
  if (!target) return [];
  // If a folder has the target's name, make would consider the target up to date and run nothing.
  const isPhony = new RegExp(`^\\.PHONY\\s*:(.|\\\\\\n)*\\b${target}\\b`, "m").test(makefile);
  return [`make ${!isPhony && existsSync(join(root, target)) ? "-B " : ""}${target}`];
}

/** The top of the repository around a folder, found without git. */
export function projectRoot(folder: string, start: string = folder): string {
  // An empty .git folder, which some sandboxes leave behind, is not a repository.
  if (existsSync(join(folder, ".git/HEAD")) || statSync(join(folder, ".git"), { throwIfNoEntry: false })?.isFile())
    return folder;
  return dirname(folder) === folder ? start : projectRoot(dirname(folder), start);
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
  const found: (Detection | undefined)[] = [node(read, root), python(read, root), ...others(read, root)];
  const checks = found.flatMap((commands) => commands?.checks ?? []);
  const ofMake = checks.some((check) => /test/.test(check)) ? [] : makeChecks(read, root);
  return {
    setup: found.flatMap((commands) => commands?.setup ?? []),
    checks: [...checks, ...ofMake, ...found.flatMap((one) => one?.syntax ?? [])],
  };
}

/** Whether this path is a folder, and no link leads it out of the root. */
export function isFolderInside(root: string, path: string): boolean {
  const folder = join(root, path);
  return existsSync(folder) && statSync(folder).isDirectory() && isInside(realpathSync(root), realpathSync(folder));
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
export function standInFor({ command, ranNoTests }: { command: string; ranNoTests: boolean }): string | undefined {
  // The exit code with which pytest says that there are no tests yet.
  if (ranNoTests && command.includes("pytest")) return `${command} || [ $? = 5 ]`;
  const [pattern, compiles = ""] =
    COMPILES_ONLY.find(([one]) => one.test(command) && !command.startsWith("make")) ?? [];
  return pattern && command.replace(pattern, compiles);
}
