import { relative } from "node:path";
import picomatch from "picomatch";
import { isDenied } from "../support/index.ts";
import { foldersFrom, foldersUpFrom, readerOf } from "./folders.ts";
import type { NodeProject } from "./node-checks.ts";
import { nodeChecks } from "./node-checks.ts";
import { scriptsIn } from "./package-json.ts";

const NODE_MANAGERS = [
  { lockFile: "pnpm-lock.yaml", name: "pnpm", install: "pnpm install --frozen-lockfile" },
  { lockFile: "yarn.lock", name: "yarn", install: "yarn install --frozen-lockfile" },
  { lockFile: "bun.lock", name: "bun", install: "bun install --frozen-lockfile" },
  { lockFile: "npm-shrinkwrap.json", name: "npm", install: "npm ci" },
  { lockFile: "package-lock.json", name: "npm", install: "npm ci" },
  { lockFile: "package.json", name: "npm", install: "npm install --no-package-lock" },
];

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

export function nodeProjectIn(folder: string, manager: string): NodeProject {
  const read = readerOf(folder);
  const manifest = read("package.json") ?? "";
  return { manager, manifest, scripts: scriptsIn(manifest), tsconfig: read("tsconfig.json") };
}

export function detectNode(folder: string): { setup: string[]; checks: string[] } | undefined {
  const workspace = workspaceOf(folder);
  const readAtTop = readerOf(workspace ?? folder);
  const manager = NODE_MANAGERS.find(({ lockFile }) => readAtTop(lockFile) !== undefined);
  if (!manager || readerOf(folder)("package.json") === undefined) return undefined;
  const project = nodeProjectIn(folder, manager.name);
  const installs = manager.lockFile !== "package.json" || /ependencies"|"workspaces"/.test(project.manifest);
  const packages = foldersFrom(folder)
    .filter((one) => one !== folder && !isDenied(one) && readerOf(one)("package.json") && workspaceOf(one) === folder)
    .map((one) => [relative(folder, one), nodeProjectIn(one, manager.name)]);
  return {
    setup: workspace ? [`cd ${relative(folder, workspace)} && ${manager.install}`] : installs ? [manager.install] : [],
    checks: nodeChecks(project, Object.fromEntries(packages)),
  };
}
