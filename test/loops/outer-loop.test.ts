import { statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { project, tasks } from "../kit/project.ts";
import { accept, reject, submit, write } from "../kit/replies.js";

describe("a run", () => {
  test("makes one commit for each task and leaves the checkout alone", async () => {
    const p = await project({ prd: tasks(3) });
    p.put("README.md", "Not committed.\n");
    const { out } = await p.finishes();
    expect(p.subjects()).toEqual(["T-1: Task 1", "T-2: Task 2", "T-3: Task 3"]);
    expect(p.git("log", "-1", "--format=%an%n%b", p.branch())).toBe(
      `Tilth\nDid the work.\n\nTilth-Session: ${p.sessions()[0]}\nTilth-Task: T-3`,
    );
    expect([p.git("status", "--porcelain"), p.show("README.md")]).toEqual(["M README.md", "A project."]);
    expect(out).toContain("uncommitted changes");
    expect(out).toContain(`git merge ${p.branch()}`);
    expect(p.summary().usage.tokens).toBe(p.served());
    expect(statSync(p.path()).mode & 0o077).toBe(0);
  });
});

describe("resume", () => {
  test("keeps the ledger and gives a fresh budget", async () => {
    const p = await project({
      evaluator: ({ nth }) => (nth < 7 ? reject(`mend-${nth}`) : accept()),
      worker: ({ nth }) => (nth % 2 ? submit() : write("a.txt", `${nth}`)),
    });
    await p.stops("run --max-evaluator-calls-per-task 6", "evaluator_cap", 3);
    await p.finishes("resume");
    for (const request of [p.requests("worker")[12], p.requests("evaluator")[6]]) {
      expect(request.raw.match(/mend-\d/g)).toEqual(["mend-1", "mend-2", "mend-3", "mend-4", "mend-5"]);
    }
  });
});
