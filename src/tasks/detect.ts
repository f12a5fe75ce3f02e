import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import * as z from "zod";
import { readIfPresent } from "../support/files.ts";
import { parseAs } from "../support/json.ts";

export interface Commands {
  setup: string[];
  checks: string[];
}

const manifestSchema = z.object({ scripts: z.record(z.string(), z.string()).optional() });

const NODE_MANAGERS = [
  { lockFile: "pnpm-lock.yaml", name: "pnpm", install: "pnpm install --frozen-lockfile" },
  { lockFile: "yarn.lock", name: "yarn", install: "yarn install --frozen-lockfile" },
  { lockFile: "package-lock.json", name: "npm", install: "npm ci" },
  { lockFile: "package.json", name: "npm", install: "npm install --no-package-lock" },
];

type Reader = (name: string) => string | undefined;

function node(read: Reader): Commands | undefined {
  const manager = NODE_MANAGERS.find(({ lockFile }) => read(lockFile) !== undefined);
  const manifest = read("package.json");
  if (!manager || manifest === undefined) return undefined;
  const { scripts = {} } = parseAs(manifestSchema, manifest.replace(/^\ufeff/, "")) ?? {};
  const names = ["lint", "typecheck", "test"].filter(
    (name) => scripts[name] && !scripts[name].includes("no test specified"),
  );
  const installs = manager.lockFile !== "package.json" || /ependencies"/.test(manifest);
  return {
    setup: installs ? [manager.install] : [],
    checks: names.map((name) => `${manager.name} ${name === "test" ? name : `run ${name}`}`),
  };
}

function python(read: Reader): Commands | undefined {
  if (read("uv.lock") !== undefined) return { setup: ["uv sync"], checks: ["uv run pytest"] };
  const signs = ["pyproject.toml", "pytest.ini", "conftest.py", "setup.py", "requirements.txt"];
  return signs.some((name) => read(name) !== undefined) ? { setup: [], checks: ["python3 -m pytest"] } : undefined;
}

function make(read: Reader): Commands | undefined {
  const target = /^(test|check)[ \t]*:(?!:*=)/m.exec(read("Makefile") ?? "")?.[1];
  return target ? { setup: [], checks: [`make ${target}`] } : undefined;
}

/** The top of the repository around a folder, found without git. */
export function projectRoot(folder: string, start: string = folder): string {
  if (existsSync(join(folder, ".git"))) return folder;
  return dirname(folder) === folder ? start : projectRoot(dirname(folder), start);
}

/** The setup and checks that a project's own files suggest. */
export function detectCommands(root: string): Commands {
  const read: Reader = (name) => readIfPresent(join(root, name));
  const given = (name: string, check: string): Commands | undefined =>
    read(name) === undefined ? undefined : { setup: [], checks: [check] };
  const found = [node(read), python(read), given("Cargo.toml", "cargo test"), given("go.mod", "go test ./...")];
  const checks = found.flatMap((commands) => commands?.checks ?? []);
  return {
    setup: found.flatMap((commands) => commands?.setup ?? []),
    checks: checks.length > 0 ? checks : (make(read)?.checks ?? []),
  };
}
