import { join } from "node:path";
import { expect, test } from "vitest";
import { project } from "../kit/project.ts";

test("commands name an unknown setting, also when they fail, and explain a home that cannot be written", async () => {
  const p = await project({ env: { TILTH_MAX_DOLLAR: "5" } });
  const home = { TILTH_HOME: join(p.repo, "README.md", "home") };
  for (const line of ["run", "resume", "plan Node.js", "doctor", "config", "validate"])
    expect((await p.tilth(line, { TILTH_WORKER_MODEL: "" })).out, line).toMatch(
      /^warning: TILTH_MAX_DOLLAR .*\nhint: .*`TILTH_MAX_DOLLARS`.*\n(?!.*no spec file)/,
    );
  for (const line of ["run", "init", "doctor"])
    expect(await p.tilth(line, home), line).toMatchObject({
      code: 2,
      out: expect.stringMatching(/a file is where a folder should be.*\n *hint: .*`--home FOLDER` or TILTH_HOME/),
    });
});

test("a run shows a warning about settings once, and keeps it in its journal", async () => {
  const p = await project({ env: { TILTH_MAX_DOLLAR: "5" } });
  expect((await p.finishes()).out.match(/is not a setting/g)).toHaveLength(1);
  expect(p.events("notice").filter(({ text }) => text.includes("is not a setting"))).toHaveLength(1);
});
