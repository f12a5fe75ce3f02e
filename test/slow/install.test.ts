import { execFile } from "node:child_process";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, inject, test } from "vitest";
import { gitIn, project, ROOT, scratch } from "../kit/project.ts";

const execute = promisify(execFile);
/** npm alone gets the real environment, since it needs the machine's registry settings. */
const npm = (cwd, ...args) => execute("npm", args, { cwd, env: inject("npmEnvironment") });

/** The working tree as a fresh clone would have it. */
function freshCopy() {
  const folder = scratch();
  const files = gitIn(ROOT, "ls-files", "--cached", "--others", "--exclude-standard").split("\n");
  for (const file of files.filter((file) => existsSync(join(ROOT, file)))) cpSync(join(ROOT, file), join(folder, file));
  gitIn(folder, "init", "--quiet");
  gitIn(folder, "add", "--all");
  gitIn(folder, "commit", "--quiet", "--message=Copy");
  return folder;
}

async function tarballOf(source) {
  const { stdout } = await npm(source, "pack", "--silent");
  return join(source, stdout.trim().split("\n").at(-1));
}

test.each([
  ["a tarball", tarballOf],
  ["a git URL", (source) => `git+file://${source}`],
])("installed from %s, demo and run work", async (_, locate) => {
  const p = await project();
  const prefix = join(p.root, "prefix");
  await npm(p.root, "install", "--global", "--prefix", prefix, await locate(freshCopy()));
  const tilth = (command) =>
    execute(join(prefix, "bin/tilth"), [command], { cwd: p.repo, env: { ...p.env, TMPDIR: p.root } });
  expect((await tilth("demo")).stdout).toContain("done=3 failed=0 pending=0");
  await tilth("run");
  expect(p.subjects()).toEqual(["T-1: Task 1"]);
  expect(readFileSync(join(prefix, "lib/node_modules/tilth/dist/THIRD-PARTY-LICENCES.txt"), "utf8")).toContain(
    "commander",
  );
});

test("npm run demo alone works on a fresh clone", async () => {
  const { stdout } = await execute("npm", ["run", "demo"], {
    cwd: freshCopy(),
    env: { ...inject("npmEnvironment"), TMPDIR: scratch() },
  });
  expect(stdout).toContain("done=3 failed=0 pending=0");
});
