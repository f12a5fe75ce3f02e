import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failureOf } from "../../src/models/failures/failure.ts";
import { refuseCutReply } from "../../src/models/local/cut-prompts.ts";
import { project, ROOT } from "../kit/project.ts";
import { diligent, inOrder, reject, submit, write } from "../kit/replies.js";

/** What the real servers answered, each with a window of 8,192 tokens. `npm run test:local` writes it. */
const RECORDED = JSON.parse(readFileSync(join(ROOT, "test/fixtures/local-servers.json"), "utf8"));
const replay = (name) => ({
  raw: (response) =>
    response.writeHead(RECORDED[name].status, { "content-type": "text/event-stream" }).end(RECORDED[name].text),
});

async function on(server, options, window = 8192) {
  const p = await project(options);
  const route = server === "ollama" ? "/api/ps" : "/props";
  const answer = JSON.parse(RECORDED[`${server} ${route}`].text.replace(/(?<="(context_length|n_ctx)":)8192/g, window));
  let isLoaded = server !== "ollama";
  const load = () => {
    isLoaded = true;
    return {};
  };
  p.script.routes = { [route]: () => (isLoaded ? answer : { models: [] }), "/api/generate": load };
  return p;
}

test.each([
  ["ollama", "OLLAMA_CONTEXT_LENGTH=32768"],
  ["llama.cpp", "--ctx-size 32768"],
])("a small window on %s stops the run before any call, whatever the setting says", async (server, cure) => {
  const p = await on(server, {}, 4096);
  const { out } = await p.stops("run --context-window 100000", "config_error", 2);
  expect([out.includes(cure), out.includes("(gone)")]).toEqual([true, false]);
  expect([p.requests(), (await p.tilth("doctor")).out]).toEqual([[], expect.stringMatching(/✗ model.*4,096/)]);
});

test("an accept of a prompt that Ollama cut does not count", async () => {
  const p = await on("ollama", {
    worker: inOrder([write("a.js", "call(1);\n".repeat(1200))], submit),
    evaluator: ({ nth }) => (nth === 0 ? replay("ollama cut") : reject()),
  });
  await p.stops("run --max-evaluator-calls-per-task 1", "evaluator_cap", 3);
  const [whole, shorter] = p.requests("evaluator").map(({ raw }) => raw.length);
  expect(shorter).toBeLessThan(whole);
});

test("a reply that ends at llama.cpp's window is an overflow, and no output limit", async () => {
  const p = await on("llama.cpp", { worker: () => replay("llama.cpp edge") });
  expect((await p.stops("run", "provider_error", 5)).out).toMatch(
    /context window of 8,192 tokens\.\s+hint: restart llama-server/,
  );
});

test("a call that llama.cpp cannot parse is told to the model, and counted", async () => {
  const p = await on("llama.cpp", {
    worker: (request) => (request.nth === 0 ? replay("llama.cpp unparsable") : diligent(request)),
  });
  await p.finishes();
  expect([p.requests("worker")[1].raw, p.summary().tasks[0].iterations, p.events("waiting")]).toEqual([
    expect.stringContaining("could not read your tool call"),
    3,
    [],
  ]);
});

test("a call that Ollama swallows gets a nudge, and is named at the cap", async () => {
  const p = await on("ollama", { worker: () => replay("ollama swallowed") });
  await p.stops("run", "empty_responses", 3);
  expect(p.requests("worker")[1].raw).toContain("its tool call could not be read");
  expect(p.summary().stop.message).toContain("malformed tool call");
});

test("an evaluator's swallowed calls are named too", async () => {
  const p = await on("ollama", { evaluator: () => replay("ollama swallowed") });
  await p.stops("run", "no_verdict", 5);
  expect(p.summary().stop.message).toContain("malformed tool call");
});

test.each([
  "Failed to parse input at pos 12: this is against the usage policy",
  "Failed to parse input at pos 0: the context length, overloaded, id",
  'Failed to parse input at pos 3: {"error": {"code": "insufficient_quota"}}',
  `error parsing tool call: raw='{"id": "blocked by the content filter"', err=unexpected end`,
])("what an error quotes from the model decides nothing: %s", (message) => {
  expect(failureOf({ error: { code: 500, type: "server_error", message } }, 500).kind).toBe("bad_call");
});

const user = (tokens) => ({ role: "user", text: "word".repeat(tokens) });
test.each([
  ["a short prompt", [1000], undefined, 1000, false],
  ["one message that fills the window", [9000], undefined, 8192, true],
  ["a prompt to half of the window", [9000], undefined, 4098, true],
  ["a prompt that happens to be of that size", [3000], undefined, 4098, false],
  ["a long task, and a short result", [6000, 300], 6000, 6300, false],
  ["a long task, and a result that still fits", [6000, 1200], 6000, 7200, false],
  ["a long task that was dropped for its result", [6000, 3000], 6000, 3000, true],
  ["a short task that was dropped from a long history", [300, 7000, 1000], 7300, 8000, true],
])("whether Ollama has cut %s", (_, sizes, known, input, isCut) => {
  const request = { system: "", tools: [], messages: sizes.map(user) };
  const knownSize = known && { messages: sizes.length - 1, tokens: known };
  const check = () => refuseCutReply({ kind: "ollama", window: 8192 }, { request, knownSize }, { input, output: 10 });
  if (isCut) expect(check).toThrow("the prompt was cut");
  else expect(check).not.toThrow();
});

test("an Ollama that reports no window has cut a long prompt that ends at a round size", () => {
  const request = { system: "", tools: [], messages: [user(9000)] };
  const check = (input) => () => refuseCutReply({ kind: "ollama" }, { request }, { input, output: 10 });
  expect(check(4096)).toThrow("the prompt was cut");
  expect(check(4500)).not.toThrow();
});
