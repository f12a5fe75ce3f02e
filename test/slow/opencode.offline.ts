// The inside of opencode.test.ts.
import { networkInterfaces } from "node:os";
import { expect, test } from "vitest";
import { dialectAt } from "../kit/dialects.js";
import { serve } from "../kit/model.ts";
import { project, scratch } from "../kit/project.ts";
import { accept, CASE, call, calls, inOrder, reject, say, stream } from "../kit/replies.js";

test("opencode as the worker", async () => {
  expect(Object.keys(networkInterfaces())).toEqual(["lo"]);
  const p = await project({ evaluator: inOrder([reject("Say please.")], accept) });
  const writes = (content) => calls(call("write", { filePath: p.path("workspace/greeting.txt"), content }));
  const handsIn = say(`Done.\n\n\`\`\`json\n${JSON.stringify(CASE)}\n\`\`\``);
  const script = [
    () => calls(call("bash", { command: "git push", description: "Push" })),
    () => writes("hello"),
    () => handsIn,
    () => writes("hello, please"),
    () => handsIn,
  ];
  const prompts = [];
  const { url } = await serve((request, response, raw) => {
    const hasTools = JSON.parse(raw).tools?.length > 0;
    const reply = hasTools ? script[prompts.push(raw) - 1]() : say("A title");
    const withIds = (reply.calls ?? []).map((call) => ({ ...call, id: `call_${prompts.length}` }));
    stream(...dialectAt(request.url).events({ ...reply, calls: withIds }, { input: 1000, output: 10, cached: 0 })).raw(
      response,
    );
  });
  const config = {
    provider: {
      local: {
        npm: "@ai-sdk/openai-compatible",
        options: { baseURL: `${url}/v1` },
        models: { scripted: { tool_call: true } },
      },
    },
    model: "local/scripted",
    small_model: "local/scripted",
    permission: { bash: "ask", edit: "ask" },
    autoupdate: false,
    share: "disabled",
  };
  const offline = { OPENCODE_PURE: "1", OPENCODE_DISABLE_MODELS_FETCH: "1", OPENCODE_DISABLE_DEFAULT_PLUGINS: "1" };
  const env = { ...offline, HOME: scratch(), OPENCODE_CONFIG_CONTENT: JSON.stringify(config) };

  const { code, out } = await p.spawn("run --worker-agent opencode --evaluator-model scripted", env).done;
  expect(code, out).toBe(0);
  expect([p.subjects(), p.show("greeting.txt")]).toEqual([["T-1: Task 1"], "hello, please"]);
  expect([out, prompts[3]]).toEqual([
    expect.stringContaining("git push is not allowed"),
    expect.stringContaining("Say please."),
  ]);
  expect(p.summary().usage.worker).toMatchObject({
    lower_bound: true,
    tokens: expect.toSatisfy((tokens) => tokens > 0),
  });
});
