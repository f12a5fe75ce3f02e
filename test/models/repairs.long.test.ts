import { describe, expect, test } from "vitest";
import { project, task, tasks, until } from "../kit/project.ts";
import { diligent, hang, inOrder, on, refuse, stream, write } from "../kit/replies.js";
import { picky } from "../kit/requests.ts";

describe.each([
  ["openai-compatible", "length", { finish: "content_filter" }],
  ["anthropic", "max_tokens", { finish: "refusal" }],
  ["openai", "incomplete", { thoughts: [{ type: "message", content: [{ type: "refusal", refusal: "No." }] }] }],
])("%s", (TILTH_PROVIDER, cutOff, refusal) => {
  const env = { TILTH_PROVIDER };

  test("a refusal is not retried, and goes to no other model", async () => {
    const p = await project({ env, evaluator: () => refusal });
    await p.stops("run --retries 2 --fallback-model spare", "refused", 3);
    expect([p.requests("evaluator").length, p.subjects()]).toEqual([1, ["FAILED (refused): T-1: Task 1"]]);
  });

  test("a limit that thinking uses up is raised, and an effort that is given up is told once", async () => {
    const worker = (request) => {
      if (request.raw.includes('effort"')) return refuse(400, { message: "reasoning effort is not supported" });
      return request.limit < 20_000 ? { finish: cutOff } : diligent(request);
    };
    const p = await project({ env, worker });
    const { out } = await p.finishes("run --hard-caps --reasoning-effort high");
    expect(p.events("turn_taken").map(({ kind }) => kind)).toEqual(["active", "active"]);
    expect(out.match(/does not take TILTH_REASONING_EFFORT=high/g)).toHaveLength(1);
  });
});

test("a refused task waits for a person, while the others go on", async () => {
  const blocked = refuse(400, { code: "content_filter", message: "Not this." });
  const p = await project({ prd: tasks(2), worker: on("T-1", () => blocked) });
  const sent = () => p.requests().filter(({ task }) => task === "T-1").length;
  expect((await p.stops("run --keep-going", "refused", 3)).out).toContain("Not this.");
  await p.stops("resume --wake", "refused", 3);
  expect([sent(), p.summary().counts.done]).toEqual([1, 1]);
  await p.stops("resume", "refused", 3);
  expect(sent()).toBe(2);
  p.script.worker = diligent;
  p.put("prd.json", JSON.stringify([task(1, { description: "In other words." }), task(2)]));
  await p.finishes("resume --wake");
});

test("the user's own limit is not raised, and a reply that it cuts off is not empty", async () => {
  const p = await project({ worker: () => ({ finish: "length" }) });
  await p.stops("run --max-output-tokens 16384", "no_case", 3);
  expect(p.requests().map(({ limit }) => limit)).toEqual([16_384, 16_384, 16_384]);
});

test("a raised limit that is rejected in unknown words is taken back", async () => {
  const then = (request) => (request.limit > 20_000 ? refuse(400) : diligent(request));
  const p = await project({ worker: inOrder([{ finish: "length" }], then) });
  await p.finishes("run --hard-caps");
  expect(p.requests("worker").map(({ limit }) => limit)).toEqual([16_384, 64_000, 16_384, 16_384]);
});

test("a balance that covers a shorter reply is asked for one", async () => {
  const short = refuse(402, { message: "You can only afford 4000." });
  const p = await project(picky(({ limit }) => !(limit <= 4000), short));
  expect((await p.finishes()).out.match(/shorter replies/g)).toHaveLength(1);
});

test("a call that the provider cannot read is told to the model, and can be a loop", async () => {
  const p = await project({ worker: () => refuse(400, { code: "tool_use_failed", message: "Bad shape." }) });
  await p.stops("run --max-repeats 3", "loop_cap", 3);
  expect(p.requests()[1].body.messages.at(-1).content).toMatch(/nothing was run.*Bad shape/);
});

test.each([
  ["a turn of thought alone", "", { fields: { reasoning: "Hm." } }, /Hm\./, "must alternate"],
  ["two turns of the user's", "", { fields: { reasoning: "Hm." } }, /"user".*"user"/, "Roles must alternate"],
  [
    "sealed details",
    "",
    { ...write("a"), fields: { reasoning_details: [{ type: "reasoning.encrypted", data: "sealed" }] } },
    /"sealed"/,
    "Could not decrypt",
  ],
  ["a turn without reasoning", "", { text: "Hello." }, /"Hello\."}/, "reasoning_content must be passed back"],
  ["a call without a signature", "", write("a"), /^(?!.*skip_thought).*tool_call_id/, "missing a thought_signature"],
  [
    "a turn without thinking",
    "--provider anthropic",
    write("a"),
    /^(?!.*"signature").*tool_use_id/,
    "thinking must be passed back",
  ],
])("history is repaired for an endpoint that rejects %s", async (_, flags, reply, fault, message) => {
  const then = ({ raw, nth }) =>
    fault.test(raw) ? refuse(400, { message }) : diligent({ task: "b", turn: nth > 2 ? 1 : 0 });
  const p = await project({ worker: inOrder([reply], then) });
  await p.finishes(`run ${flags}`.trim());
  expect(p.requests("worker").at(-1).raw).not.toMatch(fault);
});

test.each([
  ["anthropic", { thinking: { type: "disabled" } }],
  ["deepseek", { thinking: { type: "disabled" } }],
  ["openrouter", { reasoning: { effort: "none" } }],
])("an effort of none turns thinking off at %s", async (provider, body) => {
  const p = await project();
  await p.tilth(`doctor --provider ${provider} --reasoning-effort none`);
  expect(p.requests()[0].body).toMatchObject(body);
});

describe("under a hard budget", () => {
  const start = { type: "message_start", message: { usage: { input_tokens: 70, output_tokens: 1 } } };
  const block = (content_block) => ({ type: "content_block_start", content_block });
  const overloaded = { type: "error", error: { type: "overloaded_error" } };
  const words = " word".repeat(100);
  const reasoning = { type: "response.output_item.added", item: { type: "reasoning" } };

  test.each([
    ["text", "anthropic", stream(start, block({ type: "text", text: words }), overloaded), 266],
    ["text", "openai", stream({ type: "response.output_text.delta", delta: words }), 266],
    ["text", "openai-compatible", stream({ choices: [{ delta: { content: words } }] }), 266],
    ["unseen thinking", "anthropic", stream(start, block({ type: "thinking" }), overloaded), 16_384],
    ["unseen thinking", "openai", stream(reasoning, { type: "error", code: "server_error" }), 16_384],
    ["silence", "openai-compatible", stream(": keep-alive"), 16_384],
    ["an error at its start", "anthropic", stream(start, overloaded), 1],
    ["an error status", "openai", refuse(500), 0],
  ])("a reply that breaks off after %s (%s) is counted", async (_, provider, reply, output) => {
    const p = await project({ worker: inOrder([reply], () => refuse(401)) });
    await p.stops(`run --hard-caps --provider ${provider}`, "provider_error", 5);
    expect(p.events("model_called")[0].usage.output).toBe(output);
  });

  test("a call that a halt cuts short counts its reservation", async () => {
    const p = await project({ worker: hang });
    const { done } = p.start("run --hard-caps --max-wall-clock-minutes 1");
    await until(() => p.requests().length > 0);
    p.clock.jump(60_000);
    await done;
    expect(p.events("model_called")[0].usage).toMatchObject({ output: 16_384, basis: "estimate" });
  });
});
