import { basename } from "node:path";
import { filesInTree } from "../git/index.ts";
import { isMakefileLike, isToolConfig, manifestIn } from "../project/index.ts";
import { prettyJson } from "../support/index.ts";
import { CheckInputs } from "./check-inputs.ts";
import type { Comparison } from "./comparison.ts";
import { newlyListed } from "./makefile-lists.ts";

// What the checks run, other than tests and the code under test: scripts, Makefiles and tools' settings.

const PACKAGE_KEYS = ["jest", "mocha", "ava", "tap", "c8", "nyc", "eslintConfig", "eslintIgnore", "prettier", "config"];
const PYTHON_TOOLS = /^\[tool\.(pytest|mypy|pyright|ruff|pylint|coverage|black|tox|poe)\b.*\n(?:(?!\[).*\n?)*/gm;
const BUILD_FILE = /(^|\/)(Cargo\.toml|pom\.xml|build\.gradle(\.kts)?)$/;
const SKIPS_TESTS =
  /^\+.*(skipTests|<skip>|<excludes?>|ignoreFailures|testFailureIgnore|enabled\s*=\s*false|(test|harness|autotests)\s*=\s*false)/m;

export interface ChangedCheckScripts {
  /** The files to take from the base as they are. */
  paths: string[];
  /** Files that are only partly the base's, such as a package.json with its scripts and the work's dependencies. */
  texts: Map<string, string>;
  /** The checks that use any of these files. */
  usedBy: Set<string>;
  /** Whether a tool's settings are among the paths. Any check may read those. */
  hasSettings: boolean;
  /** New files that a Makefile now lists, and so cannot do without. */
  listed: string[];
}

/** Undefined when the scripts that the checks use, and the tools' settings, have not changed. */
function withOldScripts(before: string, after: string | undefined, reached: Set<string>): string | undefined {
  const [old, now] = [manifestIn(before), manifestIn(after)];
  const names = [...reached].filter((name) => name in old.scripts || name.replace(/^(pre|post)/, "") in old.scripts);
  const differs = (a: unknown, b: unknown): boolean => JSON.stringify(a) !== JSON.stringify(b);
  const hasChanged =
    names.some((name) => differs(old.scripts[name], now.scripts[name])) ||
    (names.length > 0 && PACKAGE_KEYS.some((key) => differs(old[key], now[key])));
  if (!hasChanged) return undefined;
  const scripts = { ...now.scripts, ...Object.fromEntries(names.map((name) => [name, old.scripts[name]])) };
  return prettyJson({ ...now, ...Object.fromEntries(PACKAGE_KEYS.map((key) => [key, old[key]])), scripts });
}

export async function changedCheckScripts(
  { git, terms: { directory }, change, isTest, passed }: Comparison,
  hasPassedBefore: (command: string) => boolean,
): Promise<ChangedCheckScripts> {
  const { base: commit, tree, files } = change;
  const checks = passed.map(({ command }) => ({ command, directory, hasPassed: hasPassedBefore(command) }));
  const found: ChangedCheckScripts = { paths: [], texts: new Map(), usedBy: new Set(), hasSettings: false, listed: [] };
  if (checks.length === 0) return found;
  const tracked = await filesInTree(git, commit);
  const base = {
    files: tracked,
    isTest,
    read: async (path: string) => (tracked.has(path) && (await git.fileAt(commit, path))) || "",
  };
  // A project that has neither tests nor a passing check is only now being given its tools.
  const isEstablished = checks.some(({ hasPassed }) => hasPassed) || [...tracked.keys()].some(isTest);
  const reaches = await Promise.all(checks.map((check) => CheckInputs.of(check, base)));

  for (const file of files) {
    const { from, status, patch } = file;
    const now = (): Promise<string | undefined> => git.fileAt(tree, file.path);
    const toolsIn = (text = ""): string => (text.match(PYTHON_TOOLS) ?? []).map((section) => section.trim()).join("\n");
    const listed = isMakefileLike(from) ? newlyListed(await base.read(from), (await now()) ?? "", files) : [];
    found.listed.push(...listed);
    const users = listed.length > 0 ? [] : reaches.filter((reach) => reach.files.has(from));
    const isSettings =
      (isToolConfig(from) && (status !== "A" || isEstablished)) ||
      (status !== "A" &&
        basename(from) === "pyproject.toml" &&
        toolsIn(await base.read(from)) !== toolsIn(await now())) ||
      (status !== "A" && BUILD_FILE.test(from) && SKIPS_TESTS.test(patch));
    if (users.length > 0 || isSettings) found.paths.push(from);
    found.hasSettings ||= isSettings;
    for (const { check } of users) found.usedBy.add(check.command);

    if (basename(from) !== "package.json" || status === "A") continue;
    const text = withOldScripts(
      await base.read(from),
      await now(),
      new Set(reaches.flatMap(({ scripts }) => [...scripts])),
    );
    if (text === undefined) continue;
    found.texts.set(from, text);
    for (const { check, scripts } of reaches) if (scripts.size > 0) found.usedBy.add(check.command);
  }
  return found;
}
