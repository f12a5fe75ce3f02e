import { describe, expect, test } from "vitest";
import { project } from "../kit/project.ts";
import { inOrder, write } from "../kit/replies.js";

describe("Responses", () => {
  const env = { TILTH_PROVIDER: "openai" };
  const thought = { type: "reasoning", id: "rs_1", summary: [], encrypted_content: "sealed" };

  test("stores nothing, and replays finished reasoning and the message's phase", async () => {
    const p = await project({ env, worker: inOrder([{ ...write("a"), text: "On it.", thoughts: [thought] }]) });
    await p.finishes();
    const { body } = p.requests()[1];
    expect(body).toMatchObject({ store: false, include: ["reasoning.encrypted_content"] });
    expect(body.input.slice(1, 4)).toEqual([
      thought,
      expect.objectContaining({ phase: "commentary" }),
      expect.objectContaining({ id: "fc_call_1_0", call_id: "call_1_0" }),
    ]);
  });

  test("does not replay reasoning that led to nothing", async () => {
    const p = await project({ env, worker: inOrder([{ thoughts: [thought], finish: "incomplete" }, write("a")]) });
    await p.finishes();
    expect(p.requests()[1].raw).not.toContain("rs_1");
    expect(p.events("turn_taken")[0].kind).toBe("quiet");
  });
});
