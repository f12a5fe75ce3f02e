// npm run test:local. With VITEST_RECORD=1 it writes the servers' answers for test/models/local.test.ts again.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toolCall } from "../kit/gguf.js";
import { llamaCpp, ollama } from "../kit/local-servers.js";
import { project, ROOT } from "../kit/project.ts";
import { CASE } from "../kit/replies.js";

const runs = (command) => [
  [...toolCall("bash", { command }), "\n<tool_call>", ...toolCall("submit_case", CASE).slice(1)],
];
const WORKS = runs("echo done > work.txt");
const WRITES_MUCH = runs("seq 1 3000 | sed 's/.*/exports.label& = &;/' > labels.js");
const READS_MUCH = [toolCall("bash", { command: "echo $RANDOM $RANDOM; seq 1000 1700" })];
const ACCEPTS = [toolCall("submit_verdict", { verdict: "accept", concern: "Fine.", evidence: [] })];
const PINGS = [toolCall("ping", { note: "129" })];
const MALFORMED = [toolCall("bash", '{"command": oops')];
/** llama.cpp holds a call to its grammar, so what it cannot parse here is a byte that is no text. */
const UNPARSABLE = [["<tool_call>", '{"name": "bash", "command": "the usage policy', Buffer.from([0xff, 0xfe]), '"}']];
const RAMBLES = [["and ", "on and on "], { endless: true }];

const SERVERS = {
  async ollama(worker, window, path = "") {
    const url = await ollama({ worker, judge: ACCEPTS }, window);
    return { TILTH_BASE_URL: `${url}/v1${path}`, TILTH_WORKER_MODEL: "worker", TILTH_EVALUATOR_MODEL: "judge" };
  },
  async "llama.cpp"(worker, window, path = "") {
    const urls = [await llamaCpp(worker, window ?? 4096), await llamaCpp(ACCEPTS, window ?? 4096)];
    return { TILTH_BASE_URL: `${urls[0]}/v1${path}`, TILTH_EVALUATOR_BASE_URL: `${urls[1]}/v1${path}` };
  },
};
const callsOf = (p, role) => p.events("model_called").filter((event) => event.role === role && !event.failed);

describe.each(Object.entries(SERVERS))("%s", (name, serve) => {
  test.each(["/chat/completions", "/messages", "/responses"])(
    "does a task over %s, and refuses a small window",
    async (path) => {
      const p = await project({ env: await serve(WORKS, 16_384, path) });
      await p.finishes();
      expect(p.show("work.txt")).toBe("done");
      const small = await project({ env: await serve(WORKS, 4096, path) });
      const { out } = await small.stops("run", "config_error", 2);
      expect(out).toMatch(name === "ollama" ? /4,096.*OLLAMA_CONTEXT_LENGTH=32768/s : /4,096.*--ctx-size 32768/s);
      expect(small.events("task_started")).toEqual([]);
    },
  );

  test("doctor shows the window that is served, and not the model's largest", async () => {
    const p = await project({ env: await serve(PINGS, 16_384) });
    const { out } = await p.tilth("doctor --context-window 100000");
    expect(out).toMatch(/✓ model .*context window is 16,384 tokens\n/);
  });

  test("a diff that is too long is shortened, and the accept is of a whole prompt", async () => {
    const p = await project({ env: await serve(WRITES_MUCH, 16_384) });
    await p.finishes();
    expect(p.events("verdict_given")).toHaveLength(1);
    expect(callsOf(p, "evaluator").at(-1).usage.input).toBeLessThan(16_000);
    expect(p.events("conversation_started").filter(({ role }) => role === "evaluator").length).toBeGreaterThan(1);
  });

  test("a long history is compacted, and no turn comes from a prompt that lost messages", async () => {
    const p = await project({ env: await serve(READS_MUCH, 16_384) });
    await p.stops("run --max-iterations-per-task 10 --max-repeats 0", "iter_cap", 3);
    const steps = p.events().filter(({ type }) => ["model_called", "compacted", "turn_taken"].includes(type));
    let before = 0;
    for (const [index, { type, usage }] of steps.entries()) {
      if (type === "compacted") before = 0;
      if (type !== "model_called" || steps[index + 1].type !== "turn_taken") continue;
      expect(usage.input).toBeGreaterThan(before && before + 3000);
      before = usage.input;
    }
    expect(p.events("compacted").length).toBeGreaterThan(0);
  });

  test("a malformed call is told to the model", async () => {
    const p = await project({ env: await serve(name === "ollama" ? MALFORMED : UNPARSABLE, 16_384) });
    const { code } = await p.tilth("run --max-iterations-per-task 4");
    expect([code, p.events("waiting").filter(({ why }) => why !== "empty_reply")]).toEqual([3, []]);
    expect(JSON.stringify(p.events("message").at(-1))).toContain("Send it again as a proper call");
    if (name === "ollama") expect(p.summary().stop.message).toContain("malformed tool call");
  });
});

test("a reply that llama.cpp ends at the window's edge is an overflow", async () => {
  const p = await project({ env: await SERVERS["llama.cpp"](RAMBLES, 8192) });
  const { out } = await p.stops("run", "provider_error", 5);
  expect(out).toMatch(/reached the end of the context window.*--ctx-size/s);
  expect(out).not.toMatch(/output limit|MAX_OUTPUT/);
});

test.runIf(process.env.VITEST_RECORD)("the servers' answers are recorded", async () => {
  const answer = async (url, body) => {
    const response = await fetch(url, body && { method: "POST", body: JSON.stringify(body) });
    return { status: response.status, text: await response.text() };
  };
  const tools = [{ type: "function", function: { name: "bash", parameters: { type: "object", properties: {} } } }];
  const chat = (url, model, content = "Go.") =>
    answer(`${url}/v1/chat/completions`, {
      model,
      tools,
      stream: true,
      stream_options: { include_usage: true },
      messages: [{ role: "user", content }],
    });
  const one = await ollama({ scripted: ACCEPTS, malformed: MALFORMED }, 8192);
  const recorded = {
    "ollama cut": await chat(one, "scripted", "X".repeat(9000)),
    "ollama /api/ps": await answer(`${one}/api/ps`),
  };
  recorded["ollama swallowed"] = await chat(one, "malformed");
  recorded["llama.cpp unparsable"] = await chat(await llamaCpp(UNPARSABLE, 8192), "scripted");
  const other = await llamaCpp(RAMBLES, 8192);
  recorded["llama.cpp edge"] = await chat(other, "scripted", "X".repeat(8070));
  const props = JSON.parse((await answer(`${other}/props`)).text);
  recorded["llama.cpp /props"] = { status: 200, text: JSON.stringify({ ...props, model_path: "model.gguf" }) };
  expect(Object.values(recorded).filter(({ text }) => !text)).toEqual([]);
  writeFileSync(join(ROOT, "test/fixtures/local-servers.json"), `${JSON.stringify(recorded, null, 2)}\n`);
});
