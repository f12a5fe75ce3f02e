import { describe, expect, test } from "vitest";
import { scriptedModel } from "../kit/model.ts";
import { KEY, project, tasks } from "../kit/project.ts";
import { diligent, inOrder, refuse, stream, submit, write } from "../kit/replies.js";
import { echoIn, picky } from "../kit/requests.ts";

const delta = (delta, finish_reason) => ({ choices: [{ delta, finish_reason }] });
const writing = (path) => ({ name: "write_file", arguments: JSON.stringify({ path, content: "x" }) });

describe("Chat Completions", () => {
  test.each(
    Object.entries({
      "no index, and finishing as stop (Gemini)": [
        delta({ tool_calls: [{ id: "", function: writing("a") }] }),
        delta({ tool_calls: [{ id: "", function: writing("b") }] }, "stop"),
      ],
      "one index for all": [
        delta(
          {
            tool_calls: [
              { index: 0, id: "1", function: writing("a") },
              { index: 0, id: "2", function: writing("b") },
            ],
          },
          "tool_calls",
        ),
      ],
      "arguments as objects (llama.cpp)": [
        delta(
          {
            tool_calls: ["a", "b"].map((path, index) => ({
              index,
              id: path,
              function: { name: "write_file", arguments: { path, content: "x" } },
            })),
          },
          "tool_calls",
        ),
      ],
      "no choices first and no delta last (Azure)": [
        { choices: [] },
        ": keep-alive",
        delta(
          { tool_calls: ["a", "b"].map((path, index) => ({ index, id: path, function: writing(path) })) },
          "tool_calls",
        ),
        { choices: [{ index: 0 }] },
      ],
      "content in parts (Mistral), and no finish reason": [
        delta({
          content: [
            { type: "thinking", thinking: [{ type: "text", text: "Hm." }] },
            { type: "text", text: "Here." },
          ],
          tool_calls: ["a", "b"].map((path, index) => ({ index, id: path, function: writing(path) })),
        }),
        "data: [DONE]",
      ],
    }),
  )("reads two calls with %s", async (_, events) => {
    const p = await project({ worker: inOrder([stream(...events)]) });
    await p.finishes();
    expect(p.files()).toEqual(["README.md", "a", "b", "prd.json"]);
    expect(echoIn(p).tool_calls.map((call) => call.function)).toEqual([writing("a"), writing("b")]);
    expect(p.summary().usage.estimated).toBe(true);
  });

  test("reads a reply that was not streamed", async () => {
    const whole = { choices: [{ message: { tool_calls: [{ id: "1", function: writing("a") }] } }] };
    const p = await project({
      worker: inOrder([
        {
          raw: (response) =>
            response.writeHead(200, { "content-type": "application/json" }).end(`\n\n${JSON.stringify(whole)}`),
        },
      ]),
    });
    await p.finishes();
    expect(p.show("a")).toBe("x");
  });

  test("does not run a call that was written as text (DeepSeek)", async () => {
    const p = await project({ worker: inOrder([{ text: 'write_file {"path": "a", "content": "x"}' }], diligent) });
    await p.finishes();
    expect(p.requests()[1].body.messages.at(-1).content).toContain("written as text is not run");
    expect(p.files()).not.toContain("a");
  });

  test("takes a call that ends exactly at the limit for cut off (vLLM)", async () => {
    const p = await project({ worker: inOrder([{ ...write("a"), usage: { output: 500 } }, write("b")]) });
    await p.finishes("run --max-output-tokens 500");
    expect(p.files()).not.toContain("a");
  });

  test.each([
    ["Gemini's thinking", { prompt_tokens: 100, completion_tokens: 10, total_tokens: 150 }, { input: 100, output: 50 }],
    [
      "OpenAI's reasoning, once",
      {
        prompt_tokens: 100,
        completion_tokens: 50,
        total_tokens: 150,
        completion_tokens_details: { reasoning_tokens: 40 },
      },
      { output: 50 },
    ],
    [
      "DeepSeek's cache hits",
      { prompt_tokens: 100, completion_tokens: 1, prompt_cache_hit_tokens: 64 },
      { input: 100, cacheRead: 64 },
    ],
    ["cache writes", { prompt_tokens: 100, prompt_tokens_details: { cache_write_tokens: 30 } }, { cacheWrite: 30 }],
    [
      "vLLM's null details",
      { prompt_tokens: 100, completion_tokens: 1, prompt_tokens_details: null },
      { cacheRead: 0 },
    ],
    [
      "OpenRouter's upstream cost",
      { prompt_tokens: 1, cost: 0.25, is_byok: true, cost_details: { upstream_inference_cost: 5 } },
      { dollars: 5.25 },
    ],
    ["zeros as no report", { prompt_tokens: 0, completion_tokens: 0 }, { basis: "estimate" }],
  ])("counts %s", async (_, usage, counted) => {
    const p = await project({
      worker: inOrder([
        stream(delta({ tool_calls: [{ index: 0, id: "1", function: writing("a") }] }, "tool_calls"), {
          choices: [],
          usage,
        }),
      ]),
    });
    await p.finishes();
    expect(p.events("model_called")[0].usage).toMatchObject(counted);
  });

  const signature = { google: { thought_signature: "signed" } };
  const thoughtful = stream(
    delta({
      reasoning_content: "One, ",
      reasoning: "1 ",
      reasoning_details: [{ type: "reasoning.text", text: "One" }],
    }),
    delta({
      reasoning_content: "two.",
      reasoning: "2",
      reasoning_details: [{ type: "reasoning.encrypted", data: "sealed" }],
    }),
    delta({ tool_calls: [{ id: "1", function: writing("a") }] }),
    delta({ tool_calls: [{ extra_content: signature }] }, "tool_calls"),
  );

  test("echoes reasoning in all its pieces, and a signature that came alone", async () => {
    const p = await project({ worker: inOrder([thoughtful]) });
    await p.finishes();
    expect(echoIn(p)).toMatchObject({
      reasoning_content: "One, two.",
      reasoning: "1 2",
      reasoning_details: [{ text: "One" }, { data: "sealed" }],
      tool_calls: [{ extra_content: signature }],
    });
  });

  test.each([
    ["gemini", /skip_thought_signature_validator/],
    ["deepseek", /"reasoning_content":""/],
    ["anthropic", /"tool_use"/],
    ["openai", /"function_call"/],
  ])("gives another model's history to %s without its reasoning", async (provider, expected) => {
    const spare = await scriptedModel({ worker: () => submit() });
    const p = await project({ worker: inOrder([thoughtful], () => refuse(503)) });
    await p.finishes(`run --fallback-model spare --fallback-provider ${provider} --fallback-base-url ${spare.url}`);
    expect(spare.requests[0].raw).toMatch(expected);
    expect(JSON.stringify(spare.requests)).not.toMatch(new RegExp(`One, two|sealed|"signed|${KEY}`));
  });

  test("asks OpenRouter for reasoning, one upstream, and caching of Claude", async () => {
    const p = await project();
    await p.finishes("run --provider openrouter --model anthropic/claude-x");
    const [first, second] = p.requests().map(({ body }) => body);
    expect(second).toMatchObject({ reasoning: { enabled: true }, session_id: first.session_id });
    expect(second.messages.map(({ content }) => Boolean(content?.[0].cache_control))).toEqual([
      true,
      false,
      false,
      true,
    ]);
  });

  test("speaks to an Azure deployment", async () => {
    const p = await project();
    await p.finishes(`run --hard-caps --base-url ${p.model.url}/openai/deployments/d?api-version=2025-04-01`);
    expect(p.requests()[0]).toMatchObject({
      path: "/openai/deployments/d/chat/completions?api-version=2025-04-01",
      headers: { "api-key": KEY },
      body: { max_completion_tokens: 16_384 },
    });
    expect(p.requests()[0].body.max_tokens).toBeUndefined();
  });

  test.each([
    ["max_tokens", ({ body }) => "max_tokens" in body, { param: "max_tokens", message: "Unsupported parameter" }],
    [
      "stream_options, in an array (Gemini)",
      ({ body }) => "stream_options" in body,
      [{ error: { code: 400, message: 'Unknown name "stream_options"' } }],
    ],
    [
      "reasoning with tools",
      ({ body }) => body.reasoning_effort !== "none",
      { param: "reasoning_effort", message: "Function tools with reasoning_effort are not supported" },
    ],
    [
      "a turn without reasoning_content",
      ({ raw, turn }) => turn > 0 && !raw.includes("reasoning_content"),
      { message: "The reasoning_content must be passed back" },
    ],
  ])("adapts once to a refusal of %s", async (_, objects, error) => {
    const p = await project({ prd: tasks(2), ...picky(objects, refuse(400, error)) });
    await p.finishes("run --hard-caps");
    expect(p.requests()).toHaveLength(7);
  });
});
