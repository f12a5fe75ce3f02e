import { describe, expect, test } from "vitest";
import { project } from "../kit/project.ts";
import { diligent, inOrder, refuse, write } from "../kit/replies.js";
import { echoIn } from "../kit/requests.ts";

describe("Messages", () => {
  const env = { TILTH_PROVIDER: "anthropic" };
  const thoughts = [
    { type: "thinking", thinking: "", signature: "sealed" },
    { type: "redacted_thinking", data: "opaque" },
  ];
  const thinker = (request) => ({ ...diligent(request), thoughts, text: "On it." });

  test("echoes thinking untouched and in order, and marks the cache", async () => {
    const p = await project({ env, worker: thinker });
    await p.finishes();
    expect(echoIn(p).content).toEqual([
      ...thoughts,
      { type: "text", text: "On it." },
      expect.objectContaining({ type: "tool_use" }),
    ]);
    expect(p.requests()[1].raw.match(/cache_control/g)).toHaveLength(3);
  });

  test("unbinds thinking when a signature is refused", async () => {
    const objects = ({ turn, body }) =>
      turn > 0 && body.thinking?.block_binding?.prefix_mismatch_behavior !== "drop_block";
    const p = await project({
      env,
      worker: (request) =>
        objects(request) ? refuse(400, { message: "Invalid `signature` in `thinking` block" }) : thinker(request),
    });
    await p.finishes();
    expect(p.requests()[2].headers["anthropic-beta"]).toBe("thinking-binding-controls-2026-08-01");
  });

  test.each(["pause_turn", "model_context_window_exceeded"])(
    "goes on after a reply that ends in %s",
    async (finish) => {
      const p = await project({
        env,
        worker: inOrder([
          { thoughts: [{ type: "thinking", thinking: "Unsigned", signature: "" }], finish },
          write("a"),
        ]),
      });
      await p.finishes();
      expect(p.requests()[1].body.messages.map(({ role }) => role)).toEqual(["user"]);
    },
  );
});
