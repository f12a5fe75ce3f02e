// npm run test:soak. SEED and KILLS choose another series of kills.
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { expectNothingLost } from "../kit/crash.ts";
import { project, tasks, until } from "../kit/project.ts";
import { bash, submit, write } from "../kit/replies.js";

const seed = Number(process.env.SEED ?? 1);
const KILLS = Number(process.env.KILLS ?? 200);
const worker = ({ task, turn, nth }) => [write(`${task}-${nth}.txt`), bash("git status --short")][turn] ?? submit();

test.each([
  ["", 1],
  ["--parallel 3", 3],
  ["--keep-going", 1],
])(`${KILLS} random kills of \`run %s\` lose nothing (seed ${seed})`, async (flags, inFlight) => {
  const moments = fc.sample(fc.record({ calls: fc.nat(5), ms: fc.nat(1000) }), {
    seed,
    numRuns: KILLS,
    unbiased: true,
  });
  while (moments.length > 0) {
    const prd = { setup: ["true"], checks: ["true"], tasks: tasks(12) };
    const p = await project({ prd, worker, env: { TILTH_MAX_TOKENS: "0" } });
    const next = () => (p.sessions().length > 0 ? "resume" : `run ${flags}`.trim());
    let kills = 0;
    for (let code = null; code === null && moments.length > 0; ) {
      const { calls, ms } = moments.at(-1);
      const target = p.requests().length + calls;
      const { child, done } = p.spawn(next());
      await until(() => p.requests().length >= target || child.exitCode !== null);
      // With no call to wait for, the kill falls somewhere in start-up and recovery.
      await sleep(calls === 0 ? ms / 2 : ms / 12);
      child.kill("SIGKILL");
      const result = await done;
      code = result.code;
      if (code === null) moments.pop();
      else expect(code, result.out).toBe(0);
      kills += 1;
    }
    await p.finishes(next());
    expectNothingLost(
      p,
      prd.tasks.map(({ id }) => id),
      kills * inFlight,
    );
  }
});
