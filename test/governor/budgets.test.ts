import { describe, expect, test } from "vitest";
import { project } from "../kit/project.ts";
import { endless } from "../kit/replies.js";

describe("hard budgets", () => {
  test("the token cap is enforced against a model that writes all it may, and the work waits in a WIP commit", async () => {
    const p = await project({
      worker: (request) => ({ ...endless(request), usage: { output: request.nth === 0 ? 10 : 1e6 } }),
    });
    const { out } = await p.stops("run --hard-caps --max-tokens 50k", "token_cap", 4);
    expect(p.served()).toBeLessThanOrEqual(50_000);
    expect(p.served()).toBeGreaterThan(45_000);
    expect(p.subjects()).toEqual(["WIP (token_cap): T-1: Task 1"]);
    expect(p.summary().stop).toMatchObject({ limit: 50_000, used: p.served(), last_stage: "worker" });
    expect(out).toContain("write_file->worker");
    expect(out.match(/80% of a cap.*TILTH_MAX_TOKENS/g)).toHaveLength(1);
    expect((await p.stops("resume", "token_cap", 4)).out).not.toContain("80% of a cap");
  });
});

describe("dollars", () => {
  test("of two caps, calls are reserved against the one with less left", async () => {
    const p = await project({ worker: (request) => ({ ...endless(request), usage: { output: 1e6 } }) });
    const spent = () => [p.summary().stop.cap, p.served() / 10_000];
    const justUnder = (cap) => expect.toSatisfy((dollars) => dollars > cap - 0.5 && dollars <= cap);
    await p.stops("run --worker-price 100/100 --max-dollars 3 --max-dollars-per-run 2", "dollar_cap", 4);
    expect(spent()).toEqual(["TILTH_MAX_DOLLARS_PER_RUN", justUnder(2)]);
    await p.stops("resume", "dollar_cap", 4);
    expect(spent()).toEqual(["TILTH_MAX_DOLLARS", justUnder(3)]);
  });
});
