import picomatch from "picomatch";

const DOCUMENT = /\.(md|mdx|markdown|rst|adoc|txt)$|(^|\/)(LICEN[CS]E|NOTICE|CHANGELOG|README|CODEOWNERS)$/i;
const TEST =
  /(^|\/)(tests?|specs?|__tests__|__mocks__|e2e)\/|[._-](test|spec)s?\.\w+$|(^|\/)tests?[_.][^/]+$|Tests?\.\w+$/;
/** Source code that is about tests, such as src/run-tests.ts. No JavaScript runner treats it as a test. */
const ABOUT_TESTS = /((?:^|\/)src\/(?:.*\/)?)(?:[^/.]+-)?tests\.[cm]?[jt]s$/;
const TEST_DATA =
  /(^|\/)(__snapshots__|snapshots|testdata|fixtures|golden)\/|\.(snap|golden|expected|ambr|approved\.\w+)$|(^|\/)tests?\/.*\.txt$/;
const LOCK_FILE =
  /(^|\/)(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|go\.(work\.)?sum|Package\.resolved|packages\.lock\.json|gradle\.lockfile|\.terraform\.lock\.hcl|bun\.lockb|(yarn|bun|deno|Cargo|poetry|uv|pdm|pixi|Pipfile|Gemfile|Podfile|composer|flake|mix|pubspec)\.lock)$/;
const MANIFEST =
  /(^|\/)(package\.json|pnpm-workspace\.yaml|composer\.json|pyproject\.toml|setup\.(py|cfg)|Pipfile|([^/]*[-_.])?(requirements|constraints)[^/]*\.(txt|in)|environment\.ya?ml|go\.(mod|work)|Gemfile|Cargo\.toml|pom\.xml|(build|settings)\.gradle(\.kts)?|mix\.exs|pubspec\.yaml|deno\.jsonc?|[^/]+\.(gemspec|csproj|lock)|\.(npmrc|yarnrc\.yml|gitmodules))$|(^|\/)requirements\/[^/]+\.txt$/;
const CI_OR_HOOK =
  /^\.(github\/(workflows|actions)|gitlab|circleci|buildkite|woodpecker|forgejo|gitea|husky|githooks)\/|^(\.(gitlab-ci|travis|drone|pre-commit-config)|\.?lefthook|azure-pipelines|bitbucket-pipelines)\.ya?ml$|(^|\/)Jenkinsfile$|^\.lintstagedrc|^lint-staged\.config\./;
/** Instruction and settings files that coding agents read automatically. */
const AGENT_RULES =
  /(^|\/)(AGENTS|CLAUDE|GEMINI)(\.\w+)?\.md$|^\.(claude|codex|gemini|cursor)\/|^\.(cursorrules|mcp\.json)$|^\.github\/copilot-instructions\.md$/;
const PROGRAM =
  /\.([cm]?[jt]sx?|py|rb|go|rs|java|kt|swift|cs|php|c|cc|cpp|h|hpp|sh|bash|pl|lua|sql|vue|svelte|astro|scala|exs?|erl|dart|zig|hs|ml|clj[sc]?|fs|r|jl|m|mm|cxx|groovy|pyx|nim)$/;
/** Code that no test is expected to run: type declarations, benchmarks, examples and docs. */
const BESIDE_THE_PRODUCT =
  /\.d\.[cm]?ts$|\.pyi$|(^|\/)(bench(es|marks?)?|perf|examples?|docs?|demos?|test-d)\/|(^|[/_.-])bench(marks?)?[_.-][^/]*$/i;
const TOOL_CONFIG =
  /(^|\/)((jest|vitest|vite|ava|karma|playwright|cypress|eslint|prettier|stylelint|nyc)\.(config|conf|workspace|setup)\.\w+|\.(mocharc|eslintrc|prettierrc|stylelintrc|nycrc|c8rc|taprc|oxlintrc|golangci|rubocop)(\.\w+)?|\.(npmrc|eslintignore|prettierignore|flake8|pylintrc|coveragerc|rspec)|tsconfig[^/]*\.json|biome\.jsonc?|(tox|pytest|mypy)\.ini|setup\.cfg|(conftest|noxfile|sitecustomize)\.py|\.?(ruff|clippy|rustfmt)\.toml|phpunit\.xml(\.dist)?|\.cargo\/config\.toml)$/;
const BUILD_FOLDER = /(^|\/)_?(dist|build|out|output|lib|bundles?|gen|generated|public|site|target)$/;
const RECIPE = /(^|\/)((GNU)?makefile|justfile|Taskfile\.yml|Rakefile)$|\.mk$/i;

const isDocument = (path: string): boolean =>
  DOCUMENT.test(path) && !MANIFEST.test(path) && !path.endsWith("CMakeLists.txt");
/** A test, or data that tests compare with. */
export const isTest = (path: string): boolean =>
  TEST_DATA.test(path) || (TEST.test(path.replace(ABOUT_TESTS, "$1")) && !isDocument(path) && !isCiOrHook(path));
export const isTestData = (path: string): boolean => TEST_DATA.test(path);
export const isLockFile = (path: string): boolean => LOCK_FILE.test(path);
/** A file that says what setup installs. */
export const isManifest = (path: string): boolean => MANIFEST.test(path) || isLockFile(path);
export const isCiOrHook = (path: string): boolean => CI_OR_HOOK.test(path);
export const isAgentRule = (path: string): boolean => AGENT_RULES.test(path);
/** A Makefile, or the equivalent for another task runner. */
export const isMakefileLike = (path: string): boolean => RECIPE.test(path);
/** The settings of a test runner or a linter. */
export const isToolConfig = (path: string): boolean => TOOL_CONFIG.test(path);
export const isBesideTheProduct = (path: string): boolean => BESIDE_THE_PRODUCT.test(path);
export const isBuildFolder = (path: string): boolean => BUILD_FOLDER.test(path);
export const isProgram = (path: string): boolean => PROGRAM.test(path);
/** Product code: any file that is not of one of the other kinds. */
export const isCode = (path: string): boolean =>
  !/(^|\/)\.[^/]*$/.test(path) &&
  ![isTest, isDocument, isManifest, isCiOrHook, isAgentRule, isToolConfig, isMakefileLike].some((is) => is(path));

/** As in .gitignore, a glob without a slash matches in any folder, and a folder covers all beneath it. */
export function matcherFor(globs: string[]): (path: string) => boolean {
  const patterns = globs.flatMap((glob) => {
    const bare = glob.replace(/^\.?\//, "").replace(/\/$/, "");
    const anywhere = /\/./.test(glob) ? bare : `**/${bare}`;
    return bare ? [anywhere, `${anywhere}/**`] : [];
  });
  return picomatch(patterns, { dot: true, nonegate: true });
}
