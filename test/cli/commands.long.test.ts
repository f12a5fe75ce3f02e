import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { KEY, project } from "../kit/project.ts";
import { bash, block, inOrder, write } from "../kit/replies.js";

describe("usage", () => {
  test.each([
    "run --no-such-flag",
    "teleport",
    "run a b",
    "run --api-key x",
    "run absent.json",
    "resume",
    "status nope",
  ])("%s exits 2", async (line) => {
    const { code, out } = await (await project()).tilth(line);
    expect(code).toBe(2);
    expect(out).not.toMatch(/\n\s+at /);
  });

  test("--help has examples and every cap", async () => {
    const p = await project();
    expect(await p.tilth("--help")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Examples:\n  tilth run"),
    });
    expect((await p.tilth("run --help")).stdout).toMatch(/--max-tokens <n>[\s\S]*--max-chain-length <n>/);
  });

  test.each([
    ["run", "--max-dollars"],
    ["resume", "--note"],
    ["plan", "--output"],
    ["doctor", "--worker-agent"],
    ["config", "--json"],
  ])("%s -h shows a dozen flags at most, such as %s, and points to the rest", async (name, flag) => {
    const { code, stdout } = await (await project()).tilth([name, "-h"]);
    expect(code).toBe(0);
    expect(stdout).toContain(flag);
    expect(stdout.match(/^ {2}-(?!h,)/gm)?.length).toBeLessThanOrEqual(12);
    expect(stdout).toContain(`tilth ${name} --help`);
  });

  test("a run without a model says what to set and creates nothing", async () => {
    const p = await project({
      env: { TILTH_WORKER_MODEL: "", TILTH_BASE_URL: "" },
      files: { ".env": "TILTH_WORKER_MODEL=from-the-repository" },
    });
    expect(await p.tilth("run")).toMatchObject({
      code: 2,
      out: expect.stringMatching(/TILTH_WORKER_MODEL[\s\S]*TILTH_BASE_URL/),
    });
    expect(p.sessions()).toEqual([]);
  });
});

test("a question is told as one, and not as a failure", async () => {
  const p = await project({ worker: () => block("Which port?") });
  expect((await p.stops("run", "blocked", 3)).out).toContain("T-1 waits for your answer (blocked); halting run");
});

test("a terminal gets colour unless NO_COLOR is set", async () => {
  const p = await project();
  expect((await p.tilth("run", {}, { terminal: true })).out).toContain("\x1b[32m");
  expect((await p.tilth("run", { NO_COLOR: "1" }, { terminal: true })).out).not.toContain("\x1b");
});

test("keys reach no command, model, file or screen", async () => {
  const p = await project({
    env: { INNOCENT: KEY },
    worker: inOrder([bash("env"), bash("cat ../../../../repo/leak.txt"), write("a.txt")]),
  });
  p.put("leak.txt", `key=${KEY}`);
  const { out } = await p.finishes();
  expect(p.results()[0]).not.toMatch(/TILTH_(?!SLOT|PORT)|INNOCENT/);
  expect(p.results()[1]).toBe("key=[secret]");
  expect(out + execFileSync("grep", ["-rh", "", p.home], { encoding: "utf8" })).not.toContain(KEY);
});
