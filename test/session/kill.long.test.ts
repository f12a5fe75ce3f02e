import { expect, test } from "vitest";
import { expectNothingLost, job, sabotaged } from "../kit/crash.ts";

test("a run that is killed after any one journal event resumes to the same end", async () => {
  const whole = await job();
  await whole.finishes();
  const points = whole.events().map(({ seq }) => seq);
  expect(points.length).toBeGreaterThan(40);
  const killEach = async () => {
    for (let seq = points.pop(); seq; seq = points.pop()) {
      const p = await job();
      expect((await sabotaged(p, "run", { KILL_AFTER: seq })).code, `killed after event ${seq}`).toBeNull();
      // The first event is written before the session's folder appears.
      await p.finishes(p.sessions().length > 0 ? "resume" : "run");
      expectNothingLost(p, ["T-1", "T-2"], 0);
    }
  };
  await Promise.all([killEach(), killEach()]);
}, 240_000);

test("a full disk stops cleanly, and resume goes on", async () => {
  const p = await job();
  const { code, out } = await sabotaged(p, "run", { DISK_FULL_AT: 14 });
  expect([code, p.events().length]).toEqual([1, 13]);
  expect(out).toMatch(/no space left.*\s*.*free some space[\s\S]*next +tilth resume/i);
  expect(out).not.toMatch(/\n\s+at /);
  await p.finishes("resume");
  expectNothingLost(p, ["T-1", "T-2"], 1);
});
