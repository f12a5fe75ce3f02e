import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { systemClock } from "../../src/support/clock.ts";
import { project, put, until } from "../kit/project.ts";
import { script } from "../kit/repository.ts";

test("the machine is kept awake for as long as a run lasts, unless that is turned off", async () => {
  const p = await project();
  const [bin, awake] = [join(p.root, "bin"), join(p.root, "awake")];
  put(join(bin, "caffeinate"), script(`touch ${awake}; shift; "$@"; rm ${awake}`), 0o755);
  const env = { PATH: `${bin}:${p.env.PATH}`, TILTH_KEEP_AWAKE: undefined };
  await p.finishes(["run", "--check", `until test -e ${awake}; do sleep 0.01; done`], env);
  await until(() => !existsSync(awake));
  await p.finishes(["run", "--no-keep-awake", "--check", `test ! -e ${awake}`], env);
});

test("the real clock takes a jump between two of its beats for sleep", () => {
  const before = systemClock.timeAsleep();
  const now = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 60_000);
  const slept = systemClock.timeAsleep() - before;
  now.mockRestore();
  expect(slept).toBeGreaterThanOrEqual(60_000);
});
