import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { COMMANDS } from "../src/cli/command-table.ts";
import { ROOT } from "./kit/project.ts";

/** A folder imports only from the rows below its own.  */
const ROWS = [
  ["cli"],
  ["session", "verify", "viewer", "demo"],
  ["github"],
  ["loops", "remote", "outputs"],
  ["review"],
  ["landing", "agents"],
  ["crew"],
  ["journal"],
  ["proof", "pages", "tools"],
  ["checks"],
  ["workspace", "models"],
  ["git", "config"],
  ["shell", "tasks", "governor", "results"],
  ["project"],
  ["support"],
];
const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));

const SESSIONLESS = ["checks", "proof", "pages", "project"];

const SRC = join(ROOT, "src");

const textOf = (file) => readFileSync(join(SRC, file), "utf8");
const folderOf = (file) => file?.split("/")[0];

const sources = readdirSync(SRC, { recursive: true }).filter((file) => /\.tsx?$/.test(file));
const imports = sources.flatMap((file) =>
  [...textOf(file).matchAll(/(?:\{([^}]*)\} from |from |import\()"([^"]+)"/g)].map(([, names = "", target]) => {
    const path = target.startsWith(".") ? join(dirname(file), target) : undefined;
    return { file, names: names.match(/\w+(?=\s*(,|$))/g), target, path, from: folderOf(file), to: folderOf(path) };
  }),
);

test("imports point one way", () => {
  expect([...new Set(imports.map(({ from }) => from))].sort()).toEqual(ROWS.flat().sort());
  expect(imports.filter(({ from, to }) => to && to !== from && rowOf(to) <= rowOf(from))).toEqual([]);
});

/** Beside each folder's index.ts: files that must load without the rest of their folder, and folders of one use. */
const OTHER_DOORS = [
  "git/launcher.ts",
  "outputs/screen.ts",
  "outputs/probes.ts",
  "viewer/page.ts",
  "viewer/server.ts",
  "demo/scripted-model.ts",
  "agents/roles/agent-roles.ts",
];

test("a folder is entered only by its front door, which its own files do not use", () => {
  const isIndex = ({ path, to }) => path === `${to}/index.ts`;
  const local = imports.filter(({ path }) => path);
  const entered = local.filter((one) => one.from !== one.to && !isIndex(one)).map(({ path }) => path);
  expect(new Set(entered)).toEqual(new Set(OTHER_DOORS));
  expect(local.filter((one) => one.from === one.to && isIndex(one))).toEqual([]);
});

test("a front door offers only what another folder uses", () => {
  const used = new Set(imports.filter(({ from, to }) => to && from !== to).flatMap(({ names }) => names));
  const offered = imports.filter(({ file, from }) => file === `${from}/index.ts`).flatMap(({ names }) => names);
  expect(offered.filter((name) => !name || !used.has(name))).toEqual([]);
});

test("no files import each other in a circle, not even for types", () => {
  let left = imports.filter(({ path }) => path);
  for (let before = 0; before !== left.length; ) {
    before = left.length;
    const [importing, imported] = [new Set(left.map(({ file }) => file)), new Set(left.map(({ path }) => path))];
    left = left.filter(({ file, path }) => importing.has(path) && imported.has(file));
  }
  expect(left.map(({ file, path }) => `${file} > ${path}`)).toEqual([]);
});

test("no two rooms import each other", () => {
  const links = new Set(imports.flatMap(({ file, path }) => (path ? `${dirname(file)} ${dirname(path)}` : [])));
  const mutual = [...links].map((link) => link.split(" ")).filter(([a, b]) => a < b && links.has(`${b} ${a}`));
  // Outside the proof's rooms, a subfolder may share the types of the folder that holds it.
  const isPartOf = (a, b) => b.startsWith(`${a}/`) && ![...SESSIONLESS, "landing", "review"].includes(folderOf(a));
  expect(mutual.filter(([a, b]) => !isPartOf(a, b))).toEqual([]);
});

test("the rooms that prove a change know no session, model or prompt", () => {
  const own = imports.filter(({ from }) => SESSIONLESS.includes(from));
  const isForModels = ({ to, names }) => ["tools", "models", "governor"].includes(to) || names?.includes("prompt");
  expect(own.filter((one) => isForModels(one) || (one.to && rowOf(one.to) <= rowOf("journal")))).toEqual([]);
});

test("verify knows no session, loop, model or journal", () => {
  const reached = new Set(imports.filter(({ from }) => from === "verify").map(({ to }) => to));
  expect(["session", "loops", "review", "crew", "journal", "models"].filter((one) => reached.has(one))).toEqual([]);
});

test("only checks/ runs a check or a setup", () => {
  const runs = sources.filter((file) => /kind: "(check|setup)"/.test(textOf(file)));
  expect(runs.sort()).toEqual(["checks/runner.ts", "checks/setup.ts"]);
});

test("a folder's listing stays short", () => {
  const folders = sources.map(dirname).filter((folder) => folder !== "cli/commands");
  expect([...new Set(folders)].filter((one) => folders.filter((other) => other === one).length > 18)).toEqual([]);
});

test("an exported name means one thing", () => {
  const names = sources
    .filter((file) => !file.startsWith("cli/commands/"))
    .flatMap(
      (file) =>
        textOf(file).match(/(?<=^export (async |abstract )?(function\*?|class|const|interface|type) )\w+/gm) ?? [],
    );
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
});

test("only git/, workspace/ and one file of remote/ know git's arguments", () => {
  const spellsOutGit = (file) => /[gG]it\.(run|ask|tryRun|lines|records)\(|simple-git/.test(textOf(file));
  const outside = sources.filter((file) => !["git", "workspace"].includes(folderOf(file)));
  expect(outside.filter(spellsOutGit)).toEqual(["remote/git-remote.ts"]);
});

test("cli/commands/ has one file for each command, and nothing else", () => {
  expect(readdirSync(join(SRC, "cli/commands"))).toEqual(
    COMMANDS.map(({ usage }) => `${usage.split(" ")[0]}.ts`).sort(),
  );
});

test("the governor reaches neither the disk nor the network", () => {
  const pure = imports.filter(({ file, path }) => file === "support/index.ts" && /(clock|text)\.ts$/.test(path));
  const allowed = [...pure.flatMap(({ names }) => names), "setMaxListeners"];
  const taken = imports.filter(({ from, to }) => from === "governor" && to !== from).flatMap(({ names }) => names);
  expect(taken.filter((name) => !allowed.includes(name))).toEqual([]);
});

test("no test or script uses a form that a Mac's sed, touch, date or bash lacks", () => {
  const gnuOnly =
    /\b(sed -i |touch -d|date -d|date \+\S*%N|stat -c|grep -P|xargs -d|mktemp (-d )?-p|declare -A|mapfile -|sha\d+sum)/;
  const files = ["test", "scripts", ".ci"]
    .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((file) => join(top, file)))
    .filter((file) => /(\.([jt]s|sh)|^\.ci\/run)$/.test(file) && !/fixtures|structure/.test(file));
  expect(files.filter((file) => gnuOnly.test(readFileSync(join(ROOT, file), "utf8")))).toEqual([]);
});
