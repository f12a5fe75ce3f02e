import { describe, expect, test } from "vitest";
import { project, tasks } from "../kit/project.ts";
import { bash, inOrder, on, submit } from "../kit/replies.js";
import { withSubmodule } from "../kit/repository.ts";

describe("preparing a worktree", () => {
  test("copies, then sets up, once; and nothing copied is committed or shown", async () => {
    const p = await project({
      prd: tasks(2),
      worker: on("T-1", inOrder([bash("cat .env.local; git add -f .env.local; touch a")])),
    });
    p.put(".env.local", "API_SECRET=lent-and-hidden\n");
    await p.finishes(["run", "--copy", "./.env.local", "--copy", "absent", "--setup", "test -f .env.local"]);
    expect([p.results("T-1")[0], p.events("command_ran").length]).toEqual(["API_SECRET=[secret]", 1]);
    expect(p.git("log", "--name-only", p.branch())).not.toContain(".env.local");
    expect((await p.tilth("run --copy ../outside")).code).toBe(2);
  });

  test("checks out submodules, and sends back edits inside them", async () => {
    const p = await withSubmodule([
      bash("cp lib/README.md seen; echo more >> lib/README.md"),
      submit(),
      bash("git -C lib checkout ."),
    ]);
    await p.finishes();
    expect(p.results()[1]).toMatch(/inside a submodule.*\n- lib/);
    expect([p.git("diff", "--name-only", "main", p.branch()), p.show("seen")]).toEqual([
      "prd.json\nseen",
      "A project.",
    ]);
  });
});
