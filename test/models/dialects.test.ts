import { describe, expect, test } from "vitest";
import { KEY, project, tasks } from "../kit/project.ts";
import { accept, diligent, inOrder, reject } from "../kit/replies.js";

describe.each([
  ["openai-compatible", "/v1/chat/completions", { authorization: `Bearer ${KEY}` }],
  ["anthropic", "/v1/messages", { "x-api-key": KEY, "anthropic-version": "2023-06-01" }],
  ["openai", "/v1/responses", { authorization: `Bearer ${KEY}` }],
])("%s", (TILTH_PROVIDER, path, headers) => {
  test("carries a whole run, with a rejection, and counts cached tokens once", async () => {
    const p = await project({
      env: { TILTH_PROVIDER },
      prd: tasks(2),
      worker: (request) => ({ ...diligent(request), text: "On it.", usage: { cached: 100 } }),
      evaluator: inOrder([reject()], accept),
    });
    await p.finishes();
    expect(p.summary().usage).toMatchObject({ tokens: p.served(), cached_tokens: 600, estimated: false });
    for (const request of p.requests()) {
      expect(request).toMatchObject({ path, headers, body: { stream: true } });
      expect(Object.keys(request.body)).not.toEqual(
        expect.arrayContaining([expect.stringMatching(/tool_choice|temperature|top_p/)]),
      );
    }
  });
});
