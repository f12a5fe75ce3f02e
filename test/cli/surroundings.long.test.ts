import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { project, ROOT } from "../kit/project.ts";
import { diligent, hang } from "../kit/replies.js";

test.each([
  ["a file", "all_done", 0],
  ["a pipe", "interrupted", 129],
])("a hang-up of a run that writes to %s ends as %s", async (output, reason, code) => {
  const p = await project();
  const sink = output === "a file" ? openSync(join(p.root, "log"), "w") : "pipe";
  const child = spawn(process.execPath, [join(ROOT, "bin/tilth.js"), "run"], {
    cwd: p.repo,
    env: p.env,
    stdio: ["ignore", sink, sink],
  });
  onTestFinished(() => child.kill("SIGKILL"));
  let name = "tilth\n";
  p.script.worker = (request) => {
    if (existsSync("/proc")) name = readFileSync(`/proc/${child.pid}/comm`, "utf8");
    child.kill("SIGHUP");
    return code === 0 ? diligent(request) : hang();
  };
  expect([(await once(child, "exit"))[0], p.summary().stop.reason, name]).toEqual([code, reason, "tilth\n"]);
});

test.each([
  [".tilth", true],
  ["plain", false],
])("a check that fails at the start under %s names the dot folder: %s", async (folder, isNamed) => {
  const p = await project();
  const { out } = await p.tilth(["run", "--check", "test -f T-1.txt"], { TILTH_HOME: join(p.root, folder) });
  expect(/dot folder \.tilth.*\nhint: .*TILTH_HOME/.test(out)).toBe(isNamed);
});
