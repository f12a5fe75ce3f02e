import { writeFileSync } from "node:fs";
import { project } from "./project.ts";

export const PROOF = { checks: "clean", new_tests: "fail_without_change" };

/** A finished session whose one task has a proof with these findings. */
export async function withProof(findings) {
  const p = await project();
  await p.finishes();
  const files = [{ status: "A", path: "cart.js" }];
  const proved = { type: "work_proved", proof: PROOF, passed: ["npm test"], broken: [], files, findings };
  const lines = p
    .events()
    .flatMap((event) => (event.type === "task_done" ? [{ at: event.at, task: event.task, ...proved }, event] : event))
    .map((event, index) => `${JSON.stringify({ ...event, seq: index + 1 })}\n`);
  writeFileSync(p.path("events.jsonl"), lines.join(""));
  return p;
}

export const PROVED = "`npm test` passes on a clean checkout; the new tests fail without the change";
