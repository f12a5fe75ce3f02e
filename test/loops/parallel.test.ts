import { describe, expect, test } from "vitest";
import { project, tasks } from "../kit/project.ts";
import { submit, write } from "../kit/replies.js";
import { together } from "../kit/timing.ts";

describe("--parallel", () => {
  test("sends a conflict back, refuses its markers, and reviews the resolution", async () => {
    const worker = ({ task, nth }) =>
      [write("shared", `${task}\n`), submit(), submit(), write("shared", "both\n")][nth] ?? submit();
    const p = await project({ prd: tasks(2), worker: together(2, worker) });
    expect((await p.finishes("run --parallel 2")).out).toContain("declares no dependencies");
    const [loser] = p.subjects()[1].split(":");
    expect(p.events("case_returned").map(({ text }) => text)).toEqual(
      Array(2).fill(expect.stringMatching(/conflicts with theirs in:\n- shared/)),
    );
    expect([p.show("shared"), p.requests("evaluator", loser).map(({ raw }) => raw.includes("+both"))]).toEqual([
      "both",
      [false, true],
    ]);
  });
});
