import { connect } from "node:net";
import { describe, expect, test } from "vitest";
import { compact } from "../../src/models/compaction.ts";
import { scriptedModel, serve } from "../kit/model.ts";
import { KEY, project, tasks } from "../kit/project.ts";
import { accept, call, calls, diligent, inOrder, refuse, reject, stream, submit, write } from "../kit/replies.js";

const delta = (delta, finish_reason) => ({ choices: [{ delta, finish_reason }] });
const writing = (path) => ({ name: "write_file", arguments: JSON.stringify({ path, content: "x" }) });
const echoIn = (p, index = 1) => p.requests("worker")[index].body.messages.find(({ role }) => role === "assistant");
/** Refuses any request for which `objects` holds, and otherwise works. */
const picky = (objects, refusal) => ({
  worker: (request) => (objects(request) ? refusal : diligent(request)),
  evaluator: (request) => (objects(request) ? refusal : accept()),
});

describe.each([
  ["openai-compatible", "/v1/chat/completions", { authorization: `Bearer ${KEY}` }, "length"],
  ["anthropic", "/v1/messages", { "x-api-key": KEY, "anthropic-version": "2023-06-01" }, "max_tokens"],
  ["openai", "/v1/responses", { authorization: `Bearer ${KEY}` }, "incomplete"],
])("%s", (TILTH_PROVIDER, path, headers, cutOff) => {
  const env = { TILTH_PROVIDER };

  test("carries a whole run, with a rejection, and counts cached tokens once", async () => {
    const p = await project({
      env,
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

  test("neither runs nor replays a call that was cut off, even if it parses", async () => {
    const cut = (args) => ({
      ...calls(call("write_file", { path: "whole.txt", content: "x" }), call("write_file", args)),
      finish: cutOff,
    });
    const p = await project({
      env,
      worker: inOrder([cut('{"path": "half.txt", "con'), cut({ path: "half.txt", content: "x" })]),
    });
    await p.finishes();
    expect(p.files()).toEqual(["README.md", "prd.json", "whole.txt"]);
    expect([p.results()[1], p.results()[3]]).toEqual(Array(2).fill(expect.stringContaining("Write less at once")));
    expect(p.requests("worker").at(-1).raw).not.toContain("half.txt");
  });

  test("mends ids that are missing or come again, and empty arguments", async () => {
    const file = (path, id) => call("write_file", { path, content: "x" }, { id });
    const p = await project({
      env,
      worker: inOrder([
        calls(file("a", ""), file("b", "list_dir:0")),
        calls(file("c", "list_dir:0"), call("glob", "")),
      ]),
    });
    await p.finishes();
    expect(p.files()).toEqual(expect.arrayContaining(["a", "b", "c"]));
    expect(p.results()[3]).toContain("- pattern:");
  });

  test("sends no unpaired surrogate", async () => {
    const p = await project({ env, prd: '[{"id": "T-1", "title": "Half \\ud83d a pair"}]' });
    await p.finishes();
    expect(p.requests()[0].raw).toContain("Half \ufffd a pair");
  });

  test("passes on the reasoning effort and the output limit", async () => {
    const p = await project({ env });
    await p.finishes("run --reasoning-effort high --max-output-tokens 5000");
    expect(p.requests()[0]).toMatchObject({ limit: 5000, raw: expect.stringMatching(/effort":"high"/) });
  });

  test("lowers an output limit that is too high, once", async () => {
    const message = `${{ openai: "max_output_tokens" }[TILTH_PROVIDER] ?? "max_tokens"}: 16384 > 8192, which is the maximum`;
    const p = await project({ env, ...picky(({ limit }) => limit > 8192, refuse(400, { message })) });
    await p.finishes("run --hard-caps");
    expect(p.requests().map(({ limit }) => limit)).toEqual([16_384, 8192, 8192, 8192]);
  });
});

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

  test.each(["refusal", "pause_turn", "model_context_window_exceeded"])(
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

test("calls go through the proxy, unless NO_PROXY says otherwise", async () => {
  const { server, url } = await serve(() => {});
  const tunnels = [];
  server.on("connect", (request, client) => {
    tunnels.push(client.on("error", () => {}));
    const upstream = connect(Number(request.url.split(":")[1]), "127.0.0.1").on("error", () => {});
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    client.pipe(upstream).pipe(client);
  });
  const p = await project({ env: { HTTP_PROXY: url } });
  expect([(await p.tilth("run", { no_proxy: "127.0.0.1" })).code, tunnels.length]).toEqual([0, 0]);
  expect([(await p.tilth("run")).code, tunnels.length > 0]).toEqual([0, true]);
});

describe("a full context", () => {
  const files = Object.fromEntries(Array.from({ length: 14 }, (_, n) => [`f${n}`, `${n} `.repeat(2500)]));
  /** Is rejected once, then reads each file in turn. */
  function reader(tooLong = () => false, refusal) {
    const replies = [
      write("big", "y".repeat(5000)),
      submit(),
      ...Object.keys(files).map((path) => calls(call("read_file", { path }))),
    ];
    return (request) => (tooLong(request) ? refusal : (replies.shift() ?? submit()));
  }
  const evaluator = () => inOrder([reject("keep-this-advice")], accept);

  test.each([
    [400, { code: "context_length_exceeded" }],
    [400, { message: "This model's maximum context length is 8192 tokens" }],
    [400, { message: "Input tokens exceed the configured limit" }],
    [400, { message: "Your input exceeds the context window" }],
    [400, { message: "prompt is too long: 9000 tokens" }],
    [400, { message: "input length and `max_tokens` exceed context limit" }],
    [413, { type: "request_too_large" }],
    [400, [{ error: { message: "The input token count (9000) exceeds the maximum" } }]],
    [400, { message: "the request exceeds the available context size" }],
  ])("is known by %i %j, and compacted in a few big steps", async (status, error) => {
    const p = await project({
      files,
      worker: reader(({ raw }) => raw.length > 60_000, refuse(status, error)),
      evaluator: evaluator(),
    });
    await p.finishes();
    expect(p.events("compacted")).toHaveLength(1);
    const { raw, task } = p.requests("worker").at(-1);
    expect([task, raw.includes("keep-this-advice"), raw.includes(files.f13), raw.includes("y".repeat(500))]).toEqual([
      "T-1",
      true,
      true,
      false,
    ]);
  });

  test("is avoided near a known window, and the journal can rebuild every request", async () => {
    const p = await project({ files, worker: reader(), evaluator: evaluator() });
    await p.finishes("run --context-window 12000");
    expect(Math.max(...p.requests().map(({ tokens }) => tokens))).toBeLessThan(12_000);
    let history = [];
    const rebuilt = [];
    for (const event of p.events().filter(({ role }) => role === "worker")) {
      if (event.type === "message") history.push(event.message);
      if (event.type === "compacted") history = compact(history, event);
      if (event.type === "model_called") rebuilt.push(history.map(({ text }) => text));
    }
    expect(rebuilt).toEqual(
      p.requests("worker").map(({ body }) => body.messages.slice(1).map(({ content }) => content ?? "")),
    );
  });

  const overflow = refuse(400, { code: "context_length_exceeded" });

  test("that cannot shrink stops with a clear message", async () => {
    const p = await project({ files, worker: reader(({ nth }) => nth > 8, overflow), evaluator: evaluator() });
    expect((await p.stops("run", "provider_error", 5)).out).toContain("Even compacted, the request is too long");
    expect(p.requests("worker").length).toBeLessThan(16);
  });

  test("of the evaluator's gets a shorter diff", async () => {
    const p = await project({
      worker: inOrder([write("big", "line\n".repeat(15_000))]),
      evaluator: ({ raw }) => (raw.length > 20_000 ? overflow : accept()),
    });
    await p.finishes();
  });

  test("that the endpoint cuts in silence gets one warning", async () => {
    const worker = reader();
    const p = await project({
      files,
      worker: (request) => ({ ...worker(request), usage: { input: Math.min(4096, request.raw.length >> 2) } }),
      evaluator: evaluator(),
    });
    expect((await p.finishes()).out.match(/silently dropping history/g)).toHaveLength(1);
  });
});
