import { describe, expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { until } from "../kit/project.ts";
import { gate, halted, RESUME, RUN } from "../kit/remote.ts";
import { diligent, hang } from "../kit/replies.js";

describe("the lease", () => {
  test("of a vanished runner expires, but never blocks its own machine", async () => {
    const f = await fleet({ worker: hang });
    const [a, b] = [await f.runner(), await f.runner()];
    for (const [line, calls] of [
      [RUN, 1],
      ["resume", 2],
    ]) {
      const { child, done } = a.spawn(line);
      await until(() => a.requests().length === calls);
      child.kill("SIGKILL");
      await done;
    }
    f.seed.script.worker = diligent;
    b.clock.jump(4 * 60_000);
    expect((await b.tilth(RESUME)).code).toBe(6);
    b.clock.jump(60_000);
    await b.finishes(RESUME);
  });

  test("is renewed during a long task, with the pushed placeholder still in place", async () => {
    const f = await halted();
    const held = gate("T-2");
    f.seed.script.worker = held.worker;
    const p = await f.runner();
    const { done } = p.start(RESUME);
    await until(() => held.reached);
    const state = () => JSON.parse(f.remote("show", `refs/tilth/sessions/${p.sessions()[0]}:state.json`));
    const before = state();
    p.clock.jump(120_000);
    await until(() => state().lease.expires > before.lease.expires);
    expect(state().head).toBe(before.head);
    held.open();
    expect([(await done).code, state().lease]).toEqual([0, null]);
  });
});
