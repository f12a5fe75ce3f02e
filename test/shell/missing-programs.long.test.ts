import { expect, test } from "vitest";
import { project, task } from "../kit/project.ts";

test("doctor fails on a missing program unless setup may install it, and a run warns", async () => {
  const p = await project({
    prd: [task(1, { checks: ["absent; true"] }), task(2, { status: "done", checks: ["gone"] })],
  });
  const sure = "T-1's check `absent; true` needs absent, which is not installed\n";
  expect(await p.tilth("doctor")).toMatchObject({ code: 2, out: expect.stringContaining(`✗ commands: ${sure}`) });
  expect((await p.tilth("doctor --setup ./prepare")).out).toMatch(
    /✓ commands: .*\n.*absent, which is not installed yet/,
  );
  const { out } = await p.finishes();
  expect(out).toContain(`warning: ${sure}`);
  expect(out).not.toContain("needs gone");
});
