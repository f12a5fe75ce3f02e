import { expect, test } from "vitest";
import { gitIn, project } from "../kit/project.ts";

test("the demo shows a failing check, a rejection, a cap, a resume and a caught cheat, and leaves its repository", async () => {
  const p = await project();
  const { code, out } = await p.tilth("demo", { TMPDIR: p.root, TILTH_MAX_TOKENS: "1" });
  expect(code).toBe(0);
  expect(out).toMatch(
    /scripted[\s\S]*✗ check[\s\S]*✗ rejected[\s\S]*failed \(iter_cap\)[\s\S]*run summary[\s\S]*resuming[\s\S]*Newly skipped[\s\S]*done=3/,
  );
  expect(gitIn(/git -C (\S+)/.exec(out)[1], "rev-list", "--all", "--count")).toBe("4");
  expect(p.requests()).toEqual([]);
});
