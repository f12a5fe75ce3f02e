import { execFile } from "node:child_process";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { put, ROOT, scratch, task } from "../kit/project.ts";
import { AGENT_KEY, programOf } from "../kit/real-agents.js";
import { bash, say, sed } from "../kit/replies.js";
import { ADDS, RUNNER } from "../kit/tap.ts";
import { BREAK, CHECK, TILL } from "../kit/till.ts";
import { MAKE, THREE, withRealAgent } from "../kit/with-real-agent.ts";

const MEND = sed("s/ - / + /", "src/till.sh");
const DONE = say("Done.");

/** One turn with no terminal, by a user who trusts the project and its hooks. */
const ONE_TURN = {
  claude: ["--print", "Do it.", "--allowedTools", "Bash"],
  codex: ["exec", "--sandbox", "danger-full-access", "--dangerously-bypass-hook-trust", "Do it."],
  gemini: ["--prompt", "Do it.", "--yolo"],
};

async function withHook(agent) {
  const bin = scratch();
  put(join(bin, "tilth"), `#!/bin/sh\nexec ${process.execPath} ${ROOT}/bin/tilth.js "$@"\n`, 0o755);
  const p = await withRealAgent(agent, {
    prd: { checks: [`! env | grep ${AGENT_KEY} && ${CHECK}`], tasks: [task(1)] },
    files: { ...TILL, "test/run.sh": RUNNER, "test/add.cases": ADDS },
  });
  Object.assign(p.env, { PATH: `${bin}:${p.env.PATH}`, GEMINI_CLI_TRUST_WORKSPACE: "true" });
  const own = (name) => join(p.env.HOME, name);
  if (agent === "codex") appendFileSync(own(".codex/config.toml"), `[projects."${p.repo}"]\ntrust_level = "trusted"\n`);
  if (agent === "gemini") {
    const settings = JSON.parse(readFileSync(own(".gemini/settings.json"), "utf8"));
    put(
      own(".gemini/settings.json"),
      JSON.stringify({ ...settings, security: { auth: { selectedType: "gemini-api-key" } } }),
    );
  }
  expect((await p.tilth(`init --hook ${agent}`)).code).toBe(0);
  p.git("add", "--all");
  p.git("commit", "--quiet", "--message=Add the hook");
  p.turn = async (...replies) => {
    p.script.worker = ({ nth }) => replies[nth] ?? DONE;
    const running = promisify(execFile)(programOf(agent), ONE_TURN[agent], { cwd: p.repo, env: p.env });
    running.child.stdin.end();
    await running;
    return p.requests("worker").map(({ raw }) => raw.includes("Newly failing: adds"));
  };
  return p;
}

describe.each(THREE)("%s with the stop hook", (agent) => {
  test("is sent back with the test that it broke, and stops when that is mended", async () => {
    const p = await withHook(agent);
    expect(await p.turn(bash(BREAK), DONE, bash(`${MEND}; touch new.txt`))).toEqual([false, false, true, true]);
  });

  test("is sent back three times at most", async () => {
    const p = await withHook(agent);
    const breaks = [1, 2, 3, 4, 5].flatMap((n) => [bash(`echo 'case ${n}: false' > test/new.cases`), DONE]);
    expect(await p.turn(...breaks)).toHaveLength(8);
  });

  test("is left to Tilth inside a run", async () => {
    const p = await withHook(agent);
    p.plays([MAKE]);
    await p.runs();
    expect([p.home, join(p.env.HOME, ".tilth")].filter((home) => existsSync(join(home, "verify")))).toEqual([]);
  });
});
