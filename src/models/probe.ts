import { SECOND, UserError } from "../support/index.ts";
import { ModelFailure } from "./failures/failure.ts";
import { DEFAULT_OUTPUT_LIMIT, type Message, type ModelRequest, type Reply } from "./model.ts";
import type { ModelClient } from "./model-client.ts";
import { withUniqueIds } from "./tool-calls.ts";

const PROBE: ModelRequest = {
  system: "This is a connection test.",
  // The sum makes a model think, so that the second turn tests a request that includes earlier reasoning.
  messages: [
    { role: "user", text: "Work out the sum of the primes below 30, and call the ping tool with it as the note." },
  ],
  tools: [
    {
      name: "ping",
      description: "Answers the test.",
      parameters: { type: "object", properties: { note: { type: "string" } } },
    },
  ],
  // Room for a model that thinks before it calls.
  outputLimit: 2048,
};

/**
 * Makes two tiny turns, with no retry. The second includes the first reply, with its reasoning and its call's result.
 * Returns whether the model's cost is known, and throws a `UserError` that says what to fix.
 */
export async function probeModel(client: ModelClient): Promise<{ priced: boolean }> {
  const { endpoint } = client;
  const { model, tariff } = await client.loaded();
  const ask = (request: ModelRequest, details?: string): Promise<Reply> =>
    model.complete(request, AbortSignal.timeout(120 * SECOND)).catch((error: unknown) => {
      throw error instanceof ModelFailure ? new UserError(client.explain(error, details), undefined) : error;
    });
  await client.server.learnWindow(new AbortController().signal, Number.POSITIVE_INFINITY);
  let reply = await ask(PROBE);
  if (reply.cutOff) reply = await ask({ ...PROBE, outputLimit: DEFAULT_OUTPUT_LIMIT });
  if (reply.message.calls.length === 0) {
    throw new UserError(
      `${endpoint.model} answers, but did not call a tool.`,
      `set ${endpoint.variables.model} to a model that can call tools, or turn tool calls on in its server ` +
        "(vLLM: `--enable-auto-tool-choice --tool-call-parser NAME`; llama.cpp: `--jinja`)",
    );
  }
  const calls = withUniqueIds(reply.message.calls, []);
  const results = calls.map(({ id }): Message => ({ role: "tool", callId: id, text: "pong", failed: false }));
  const messages = [...PROBE.messages, { ...reply.message, calls }, ...results];
  await ask({ ...PROBE, messages }, " The first turn worked; this was the second, which includes the first reply.");
  return { priced: tariff.known || typeof reply.usage?.dollars === "number" };
}
