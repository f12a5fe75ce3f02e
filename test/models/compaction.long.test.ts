import { describe, expect, test } from "vitest";
import { compact } from "../../src/models/compaction.ts";
import { project } from "../kit/project.ts";
import { accept, call, calls, inOrder, refuse, reject, submit, write } from "../kit/replies.js";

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
