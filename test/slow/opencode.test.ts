// npm run test:opencode. It installs the real opencode (about 400 MB), and needs Linux with bubblewrap.
import { execFile, execFileSync } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, inject, test } from "vitest";
import { ROOT, scratch } from "../kit/project.ts";

test("the real opencode goes through a veto and a rejection to a commit, with only loopback to reach", async () => {
  const tools = scratch();
  execFileSync(
    "npm",
    ["install", "--prefix", tools, "--no-audit", "--ignore-scripts", `opencode-linux-${process.arch}@1.19.5`],
    { env: inject("npmEnvironment"), stdio: "pipe" },
  );
  const env = { PATH: `${join(tools, `node_modules/opencode-linux-${process.arch}/bin`)}:${process.env.PATH}` };
  // opencode tries to install packages at every start, so it gets a network with nothing else on it.
  const inner = [process.execPath, join(ROOT, "node_modules/vitest/vitest.mjs"), "run", "--project", "offline"];
  const { stdout } = await promisify(execFile)("bwrap", ["--dev-bind", "/", "/", "--unshare-net", ...inner], {
    cwd: ROOT,
    env: { ...env, NO_COLOR: "1" },
  });
  expect(stdout).toMatch(/Tests +1 passed/);
});
