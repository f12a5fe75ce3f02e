import { expect, test } from "vitest";
import { CAPS } from "../../src/governor/caps.ts";
import { DAY, withPayment } from "../../src/governor/meters.ts";
import { fleet } from "../kit/fleet.ts";
import { task } from "../kit/project.ts";
import { diligent, endless } from "../kit/replies.js";

test("a payment counts for 24 hours, and not a minute longer", () => {
  const session = {
    payments: withPayment(withPayment([], 1000, 2), 2000, 3),
    othersPayments: { other: [{ at: DAY, dollars: 1 }] },
  };
  const used = (now) => CAPS.maxDollarsPerDay.used({ session, now });
  expect([used(2000 + DAY), used(60_000 + DAY), used(2 * DAY)]).toEqual([6, 1, 0]);
});

test("the day's budget is enforced across runners and sessions, uses up no tries, and comes back", async () => {
  const f = await fleet({ env: { TILTH_WORKER_PRICE: "100/0" } });
  const scheduled = async (ms = 0) => {
    const p = await f.runner();
    p.clock.jump(ms);
    const { code } = await p.tilth("run --wake --remote origin --max-dollars-per-day 1.5 --max-chain-length 1");
    return { p, code, stop: p.summary().stop };
  };
  const { p: first } = await scheduled();
  f.asReviewer("main", ({ git, commit }) => {
    git("merge", `origin/${first.branch()}`);
    commit("prd.json", JSON.stringify([task(2)]));
  });
  f.seed.script.worker = endless;
  let last;
  for (const _ of [1, 2, 3]) {
    last = await scheduled();
    expect(last).toMatchObject({ code: 4, stop: { reason: "dollar_cap", cap: "TILTH_MAX_DOLLARS_PER_DAY" } });
  }
  expect(last.p.sessions()).not.toEqual(first.sessions());
  expect(first.summary().usage.dollars + last.p.summary().usage.dollars).toBeLessThanOrEqual(1.5);
  f.seed.script.worker = diligent;
  expect((await scheduled(DAY + 120_000)).code).toBe(0);
});

test("another clone with the same home, and a plan, count what was spent", async () => {
  const f = await fleet({ env: { TILTH_WORKER_PRICE: "100/0" }, worker: endless });
  const [first, second] = [await f.runner(), await f.runner()];
  await first.stops("run --max-dollars-per-day 1.5", "dollar_cap", 4);
  const calls = first.requests().length;
  for (const line of ["run", "plan search"]) {
    const { code } = await second.tilth(`${line} --max-dollars-per-day 1.5 --home ${first.home}`);
    expect([code, first.requests().length], line).toEqual([4, calls]);
  }
});
