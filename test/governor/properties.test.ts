import fc from "fast-check";
import { expect, test } from "vitest";
import { Budget } from "../../src/governor/budget.ts";
import { CAP_KEYS, limitsForTask } from "../../src/governor/caps.ts";
import { Governor } from "../../src/governor/governor.ts";
import { STOPS } from "../../src/governor/stops.ts";
import { decideEntry } from "../../src/governor/unattended.ts";
import { applyEvent, fold } from "../../src/journal/fold/fold.ts";
import { taskState } from "../../src/journal/fold/state.ts";
import { NO_USAGE } from "../../src/models/model.ts";
import { stillClock } from "../kit/clock.ts";

const SEEDED = { seed: 20261220, numRuns: 400 };
const OFF = Object.fromEntries(CAP_KEYS.map((key) => [key, 0]));
const RATES = { input: 3e-6, output: 15e-6 };
const share = fc.double({ min: 0, max: 1, noNaN: true });

/** A session whose meters are the real fold of its events, and which can be restarted from them. */
function session(limits) {
  const clock = stillClock();
  const events = [{ type: "session_started", at: new Date(0).toISOString() }];
  const self = {
    clock,
    record(event) {
      events.push({ at: new Date(clock.time).toISOString(), ...event });
      applyEvent(self.state, events.at(-1));
    },
    spend: (usage) =>
      self.record({ type: "model_called", task: "T", role: "worker", usage: { ...NO_USAGE, ...usage } }),
    restart() {
      self.state = fold(events);
      self.record({ type: "run_started", limits });
      self.governor = new Governor({ ...OFF, ...limits }, ["maxWallClockMinutes", "maxTokens"], self.state, clock);
    },
  };
  self.restart();
  return self;
}

const call = fc.record({ prompt: fc.integer({ min: 1, max: 20_000 }), read: share, wrote: share, delay: fc.nat(5) });
const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ calls: fc.array(call, { minLength: 1, maxLength: 4 }) }) },
  fc.record({ seconds: fc.nat(90) }),
  fc.constant({ restart: true }),
);
const steps = fc.array(step, { minLength: 5, maxLength: 40 });

/** Plays the steps. Calls of one step overlap, and each uses any share of what it was granted. */
async function play(s, script, rates, cost, onGrant = () => {}) {
  for (const { calls = [], seconds = 0, restart } of script) {
    if (restart) s.restart();
    s.clock.time += seconds * 1000;
    await Promise.all(
      calls.map(async ({ prompt, read, wrote, delay }) => {
        const grant = await s.governor.admit({ promptTokens: prompt, outputLimit: 16_000, rates });
        if (grant.reason) return;
        onGrant();
        for (let tick = 0; tick < delay; tick++) await undefined;
        const usage = { input: Math.floor(prompt * read), output: Math.floor(grant.outputLimit * wrote) };
        s.spend({ ...usage, dollars: cost(usage) });
        s.governor.check();
        grant.release();
      }),
    );
  }
}
const priced = ({ input, output }) => input * RATES.input + output * RATES.output;

test("hard tokens, dollars and minutes are enforced through overlapping calls and restarts", async () => {
  const limits = fc.record({
    maxTokens: fc.integer({ min: 1, max: 300_000 }),
    maxDollars: fc.integer({ min: 1, max: 300 }).map((cents) => cents / 100),
    maxWallClockMinutes: fc.integer({ min: 1, max: 4 }),
  });
  const reasons = new Set();
  await fc.assert(
    fc.asyncProperty(limits, steps, async (limits, script) => {
      const s = session(limits);
      await play(s, script, RATES, priced, () => expect(s.governor.timeLeft).toBeGreaterThan(0));
      expect(s.state.usage.tokens).toBeLessThanOrEqual(limits.maxTokens);
      expect(s.state.usage.dollars ?? 0).toBeLessThanOrEqual(limits.maxDollars + 1e-9);
      reasons.add(s.governor.halted?.reason);
    }),
    SEEDED,
  );
  expect(reasons).toEqual(new Set(["token_cap", "dollar_cap", "wall_clock", undefined]));
});

test("with only reported costs, the overshoot is one call at most", async () => {
  await fc.assert(
    fc.asyncProperty(steps, async (script) => {
      const s = session({ maxDollars: 1 });
      await play(s, script, undefined, () => 0.3);
      expect(s.state.usage.dollars ?? 0).toBeLessThanOrEqual(1.2);
    }),
    SEEDED,
  );
});

test("what is left of a budget never grows, also across restarts", async () => {
  await fc.assert(
    fc.asyncProperty(steps, async (script) => {
      const s = session({ maxTokens: 200_000 });
      for (const step of script) {
        const before = structuredClone(s.state.usage);
        await play(s, [step], RATES, priced);
        expect(s.state.usage.tokens).toBeGreaterThanOrEqual(before.tokens);
        expect(s.state.usage.dollars ?? 0).toBeGreaterThanOrEqual(before.dollars ?? 0);
      }
    }),
    SEEDED,
  );
});

test("a task can only lower its budgets", () => {
  fc.assert(
    fc.property(fc.nat(50), fc.nat(50), (cap, asked) => {
      const { limits, clamped } = limitsForTask({ ...OFF, maxIterationsPerTask: cap }, { max_iterations: asked });
      const [capped, wanted, given] = [cap, asked, limits.maxIterationsPerTask].map(
        (limit) => limit || Number.POSITIVE_INFINITY,
      );
      expect([given, clamped.length > 0]).toEqual([Math.min(capped, wanted), wanted > capped]);
    }),
    SEEDED,
  );
});

test("tasks that take turns together never pass the session's iterations", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 20 }),
      fc.array(fc.constantFrom("A", "B", "C"), { maxLength: 80 }),
      (maxIterations, moves) => {
        const s = session({ maxIterations });
        const inTurn = new Set();
        for (const task of moves) {
          const budget = new Budget(s.governor, task, OFF, taskState(s.state, task).attempt);
          if (inTurn.delete(task)) {
            s.record({ type: "turn_taken", task, kind: "active" });
            budget.releaseTurn();
          } else if (!budget.beforeIteration()) inTurn.add(task);
        }
        expect(s.state.iterations + inTurn.size).toBeLessThanOrEqual(maxIterations);
      },
    ),
    SEEDED,
  );
});

test("the first reason sticks", async () => {
  await fc.assert(
    fc.asyncProperty(
      steps,
      fc.array(fc.constantFrom(...Object.keys(STOPS)), { minLength: 1 }),
      async (script, reasons) => {
        const s = session({ maxTokens: 50_000, maxWallClockMinutes: 2 });
        await play(s, script, RATES, priced);
        const first = s.governor.halted?.reason ?? reasons[0];
        for (const reason of reasons) s.governor.halt({ reason, message: "" });
        s.clock.time += 1e9;
        const answers = [
          s.governor.check(),
          s.governor.beforeTask(),
          await s.governor.admit({}),
          s.governor.signal.reason.stop,
        ];
        expect(answers.map(({ reason }) => reason)).toEqual(Array(4).fill(first));
      },
    ),
    SEEDED,
  );
});

test("scheduled runs without a manual resume or progress end at their caps, and never reset the session's spend", () => {
  const moves = fc.array(fc.constantFrom("wake", "wake", "wake", "spend", "restart", "person", "progress"), {
    maxLength: 60,
  });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 5 }), moves, (maxChainLength, script) => {
      const s = session({ maxChainLength, maxChainTokens: 250 });
      const expected = { count: 0, tokens: 0, total: 0, progressed: false };
      for (const [serial, move] of script.entries()) {
        if (move === "restart") s.restart();
        else if (move === "spend") {
          s.spend({ input: 100 });
          Object.assign(expected, { tokens: expected.tokens + 100, total: expected.total + 100 });
        } else if (move === "progress") {
          s.record({ type: "task_done", task: "T" });
          expected.progressed = true;
        } else {
          const decision = decideEntry(
            { unattended: move === "wake", progressed: s.state.progressed },
            s.governor.limits,
            s.governor.readings,
          );
          if (decision === "reset") s.record({ type: "chain_entered", id: `chain-${serial}`, count: 0 });
          if (decision === "extend")
            s.record({ type: "chain_entered", id: s.state.streak.id, count: s.state.streak.count + 1 });
          if (move === "person" || expected.progressed)
            Object.assign(expected, { count: 0, tokens: 0, progressed: false });
          else if (expected.count < maxChainLength && expected.tokens < 250) expected.count += 1;
          else expect(decision.reason).toBe("chain_cap");
        }
        expect([s.state.streak.count, s.state.streak.tokens, s.state.usage.tokens]).toEqual([
          expected.count,
          expected.tokens,
          expected.total,
        ]);
      }
    }),
    SEEDED,
  );
});
