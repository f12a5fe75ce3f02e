import { describe, expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { until } from "../kit/project.ts";
import { gate, NIGHTLY, RESUME, RUN } from "../kit/remote.ts";
import { inOrder, write } from "../kit/replies.js";

describe("the lease", () => {
  test("turns a second runner away; after a takeover the first stops without pushing", async () => {
    const held = gate("T-1");
    const f = await fleet({ worker: held.worker });
    const [a, b] = [await f.runner(), await f.runner()];
    const { done } = a.start(RUN);
    await until(() => held.reached);
    expect([(await b.tilth(RESUME)).code, (await b.tilth(NIGHTLY)).code, b.sessions()]).toEqual([6, 6, []]);
    f.seed.script.worker = inOrder([undefined, write("by-b")]);
    await b.finishes(`${RESUME} --takeover`);
    const refs = f.remote("for-each-ref");
    held.open();
    expect([(await done).code, a.summary().stop.reason, f.remote("for-each-ref")]).toEqual([6, "lease_lost", refs]);

    // What the first runner did alone is put aside, and its spend still counts.
    expect((await a.tilth("resume")).out).toContain("is finished");
    expect([a.files().includes("by-b"), a.summary().usage.tokens]).toEqual([true, a.served()]);
    expect(a.git("ls-tree", "--name-only", a.git("branch", "--list", "tilth/*"))).toContain("T-1.txt");
  });
});
