import { describe, expect, test } from "vitest";
import { Breaker } from "../../src/models/failures/breaker.ts";
import { stillClock } from "../kit/clock.ts";
import { project, tasks } from "../kit/project.ts";
import { accept, diligent, refuse } from "../kit/replies.js";

describe("an outage", () => {
  test("goes to the fallback, and back when the primary recovers", async () => {
    const p = await project({ prd: tasks(4) });
    const unlessDown = (answer) => (request) => {
      if (request.task === "T-3" && request.role === "evaluator") p.clock.jump(120_000);
      return request.body.model === "scripted" && request.task !== "T-4" ? refuse(503) : answer(request);
    };
    Object.assign(p.script, { worker: unlessDown(diligent), evaluator: unlessDown(accept) });
    await p.finishes("run --fallback-model spare");
    expect(
      p
        .requests()
        .map(({ body }) => (body.model === "spare" ? "f" : "P"))
        .join(""),
    ).toBe("PPPfPPffffffffPPP");
    expect(p.events("breaker_changed").map(({ state }) => state)).toEqual(["open", "half_open", "closed"]);
  });
});

test("the breaker opens at five failures, lets one probe pass, and closes at two successes", () => {
  const clock = stillClock();
  const breaker = new Breaker(clock);
  const pass = (outcome, times = 1) =>
    Array.from({ length: times }, () => breaker.tryPass() && breaker[outcome]()) && breaker.state;
  expect([pass("failed", 4), pass("succeeded"), pass("failed", 4), pass("failed")]).toEqual([
    "closed",
    "closed",
    "closed",
    "open",
  ]);
  clock.time = 9999;
  expect(breaker.tryPass()).toBe(false);
  clock.time = 10_000;
  expect([breaker.tryPass(), breaker.tryPass()]).toEqual([true, false]);
  breaker.succeeded();
  expect([breaker.state, pass("failed"), breaker.waitMs]).toEqual(["half_open", "open", 20_000]);
  clock.time = 30_000;
  expect([pass("succeeded"), pass("succeeded"), pass("failed", 4)]).toEqual(["half_open", "closed", "closed"]);
  breaker.pause(3000);
  expect([breaker.state, breaker.waitMs]).toEqual(["open", 3000]);
  clock.time = 33_000;
  expect(breaker.state).toBe("closed");
});

describe("doctor", () => {
  test("makes two turns with each model", async () => {
    const p = await project();
    const { code, stdout } = await p.tilth("doctor --json --evaluator-model judge --fallback-model spare");
    expect([code, JSON.parse(stdout).ok, p.sessions()]).toEqual([0, true, []]);
    expect(
      p
        .requests()
        .map(({ body }) => body.model)
        .sort(),
    ).toEqual(["judge", "judge", "scripted", "scripted", "spare", "spare"]);
    expect(p.requests()[1].results).toEqual(["pong"]);
    expect(stdout).toContain("worker scripted, evaluator judge");
  });
});
