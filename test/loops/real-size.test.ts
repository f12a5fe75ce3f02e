import { describe, expect, test } from "vitest";
import { project, task } from "../kit/project.ts";
import { endless, on, submit } from "../kit/replies.js";

describe("a task marked to escalate", () => {
  test("starts with the escalation model and keeps its retries, and the next task does not", async () => {
    const worker = on("T-1", (request) => (request.nth < 2 ? endless(request) : submit()));
    const p = await project({ prd: [task(1, { escalate: true }), task(2)], worker });
    await p.finishes("run --escalation-model strong --retries 1 --max-iterations-per-task 2");
    expect(
      p
        .requests("worker")
        .map(({ body }) => body.model)
        .join(),
    ).toBe("strong,strong,strong,scripted,scripted");
    expect(p.summary().usage.escalation.tokens).toBeGreaterThan(0);
  });
});
