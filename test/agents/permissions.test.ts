import { expect, test } from "vitest";
import { CASE } from "../kit/replies.js";
import { handsIn, withAgent } from "../kit/with-agent.ts";

test("permission goes through the command filter and the limits on paths, and the agent is told why", async () => {
  const requests = [
    { kind: "execute", rawInput: { command: "npm test" } },
    { kind: "execute", rawInput: { command: ["bash", "-lc", "git push"] } },
    { kind: "execute", title: "sudo ls" },
    { kind: "edit", locations: [{ path: "../outside" }] },
    { kind: "edit", locations: [{ path: "inside" }] },
  ];
  const { p, agent } = await withAgent({
    worker: [
      requests.map((permission) => ({ permission })),
      [{ request: ["fs/write_text_file", { path: "asked.txt", content: "x" }] }, handsIn(CASE)],
    ],
  });
  await p.finishes();
  expect(agent.answers).toEqual(["allow_once", "reject_once", "reject_once", "reject_once", "allow_once", {}]);
  expect([agent.worker[1].prompt, p.show("asked.txt")]).toEqual([
    expect.stringContaining("git push is not allowed"),
    "x",
  ]);
});
