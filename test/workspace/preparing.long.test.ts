import { describe, expect, test } from "vitest";
import { project, tasks } from "../kit/project.ts";
import { bash, inOrder, submit, write } from "../kit/replies.js";

describe("preparing a worktree", () => {
  test("a failed setup stops before any spend, and runs again on resume", async () => {
    const p = await project({ prd: { setup: ['echo "needs $READY"; test -n "$READY"'], tasks: tasks(1) } });
    expect([(await p.stops("run", "config_error", 2)).out, p.requests()]).toEqual([
      expect.stringMatching(/needs\n\[exit 1\]/),
      [],
    ]);
    await p.finishes("resume", { READY: "yes" });
  });

  test("what setup and the checks leave is no task's work, unless the worker writes it", async () => {
    const prd = { setup: ["touch setup.log lock"], checks: ["echo $$ > report.xml"], tasks: tasks(1) };
    const p = await project({ prd, worker: inOrder([submit(), write("lock")]) });
    await p.finishes();
    expect([p.results()[0], p.files()]).toEqual([
      expect.stringContaining("nothing has changed"),
      ["README.md", "lock", "prd.json"],
    ]);
  });

  test("checks that fail at the start are reported to the user and the first worker", async () => {
    const p = await project({ prd: { checks: ["test -f T-1.txt"], tasks: tasks(2) } });
    expect((await p.finishes()).out).toContain("already fails before any work");
    expect(
      ["T-1", "T-2"].map((id) => p.requests("worker", id)[0].raw.includes("failed before any work began")),
    ).toEqual([true, false]);
  });

  test.each([
    ["node_modules", "mkdir -p web/node_modules/a; touch web/node_modules/a/i.js; git add -A"],
    ["venv", "mkdir venv; touch venv/pyvenv.cfg"],
    ["clone", "git init -q clone"],
  ])("a worker about to commit %s is told so instead", async (name, command) => {
    const p = await project({ worker: inOrder([bash(command), submit(), write(".gitignore", name)]) });
    await p.finishes();
    expect(p.results()[1]).toMatch(new RegExp(`${name}\nAdd it to .gitignore`));
    expect([p.files(), p.requests("evaluator").length]).toEqual([[".gitignore", "README.md", "prd.json"], 1]);
  });
});
