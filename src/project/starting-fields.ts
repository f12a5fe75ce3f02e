// What a new task file says about its project: setup, what setup reads, checks that write coverage, and `serve`.

import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { isDenied, namesIn, readIfPresent } from "../support/index.ts";
import { type DetectedCommands, detectCommands } from "./detect-commands.ts";
import { detectServe, lastCommandOf } from "./detect-serve.ts";
import { foldersFrom, projectRoot } from "./folders.ts";
import { scriptsIn } from "./package-json.ts";

/** For each package that generates code during installation: the source files that it reads. */
const GENERATORS: [RegExp, string[]][] = [
  [/"(prisma|@prisma\/client)"/, ["prisma/**", "**/*.prisma"]],
  [/"@graphql-codegen\/cli"|"relay-compiler"/, ["**/*.graphql", "**/*.gql", "codegen.*"]],
  [/"(@bufbuild\/buf|ts-proto|protobufjs-cli)"/, ["**/*.proto"]],
  [/"(openapi-typescript|@hey-api\/openapi-ts|orval)"/, ["**/openapi.*"]],
  [/"patch-package"|"patchedDependencies"/, ["patches/**"]],
];

const COVERAGE_SETTINGS =
  /^(package\.json|(vite|vitest|jest|c8|nyc)\.config\.\w+|\.(c8|nyc|coverage)rc(\.\w+)?|pyproject\.toml|setup\.cfg|tox\.ini|pytest\.ini|Pipfile|.*requirements.*\.txt)$/;
/** With a coverage threshold, turning coverage on would enforce a rule that the project's test command does not. */
const THRESHOLD = /thresholds?\b|check-?coverage|fail[-_]under/i;

/** The check with a coverage report, if the project has the tool for one. `settings` is the text of its settings files. */
function withCoverage(check: string, settings: string, testScript: string): string {
  if (/\bgo test /.test(check)) return check.replace("go test", "go test -v -coverprofile=coverage.out");
  if (THRESHOLD.test(settings)) return check;
  if (check.endsWith("pytest")) return /pytest[-_]cov/.test(settings) ? `${check} --cov --cov-report=xml` : check;
  if (!/^\w+ (run )?test$/.test(check)) return check;
  const last = lastCommandOf(testScript);
  const withArguments = (more: string): string => `${check} ${check.startsWith("npm") ? "-- " : ""}${more}`;
  if (/coverage/.test(testScript)) return check;
  if (/(^|\s)vitest(\s|$)/.test(last) && settings.includes('"@vitest/coverage-'))
    return withArguments("--coverage --coverage.reporter=lcovonly");
  if (/(^|\s)jest(\s|$)/.test(last)) return withArguments("--coverage --coverageReporters=lcovonly");
  const tool = ["c8", "nyc"].find((name) => settings.includes(`"${name}":`));
  if (!tool) return check;
  const program = `node_modules/.bin/${tool}`;
  const isInScript = testScript.split(/\s+/).includes(tool);
  return isInScript ? `${check} && ${program} report --reporter=lcovonly` : `${program} --reporter=lcovonly ${check}`;
}

/** The files that code generators in this folder read, as globs from the repository's root. */
function generatorInputsIn(folder: string, root: string): string[] {
  if (isDenied(folder)) return [];
  const manifest = readIfPresent(join(folder, "package.json")) ?? "";
  const inputs = GENERATORS.flatMap(([sign, globs]) => (sign.test(manifest) ? globs : []));
  if (existsSync(join(folder, "prisma/schema.prisma"))) inputs.unshift("prisma/**");
  return inputs.map((glob) => (glob.includes("/") ? join(relative(root, folder), glob) : glob));
}

export interface StartingFields extends DetectedCommands {
  directory?: string;
  setup_inputs?: string[];
  serve?: string;
}

/** The fields of a new task file for the project in this folder, which may be a package of a larger repository. */
export function startingFields(folder: string): StartingFields {
  const root = projectRoot(folder);
  const directory = relative(root, folder);
  const { setup, checks } = detectCommands(folder);
  const scripts = scriptsIn(readIfPresent(join(folder, "package.json")) ?? "");
  const files = namesIn(folder).filter((name) => COVERAGE_SETTINGS.test(name));
  const settings = files.map((name) => readIfPresent(join(folder, name))).join("\n");
  const inputs = foldersFrom(folder).flatMap((one) => generatorInputsIn(one, root));
  const manager = /\b(pnpm|yarn|bun) /.exec(setup[0] ?? "")?.[1] ?? "npm";
  const serve = detectServe(manager, scripts);
  return {
    ...(directory && { directory }),
    setup,
    ...(inputs.length > 0 && { setup_inputs: [...new Set(inputs)] }),
    checks: checks.map((check) => withCoverage(check, settings, scripts.test ?? "")),
    ...(serve && { serve }),
  };
}
