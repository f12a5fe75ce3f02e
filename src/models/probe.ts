import { SECOND } from "../support/clock.ts";
import { UserError } from "../support/errors.ts";
import { explain, ModelFailure } from "./failure.ts";
import type { Link } from "./link.ts";
import type { Request } from "./model.ts";

const PROBE: Request = {
  system: "This is a connection test.",
  messages: [{ role: "user", text: "Call the ping tool." }],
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

/** Makes one tiny call, with no retry. Returns whether its cost is known, and throws what to fix. */
export async function probe(link: Link): Promise<{ priced: boolean }> {
  const { endpoint } = link;
  const { model, pricing } = await link.connect();
  const reply = await model.complete(PROBE, AbortSignal.timeout(120 * SECOND)).catch((error: unknown) => {
    throw error instanceof ModelFailure ? new UserError(explain(error, endpoint)) : error;
  });
  if (reply.message.calls.length === 0) {
    throw new UserError(
      `${endpoint.model} answers, but did not call a tool. Set ${endpoint.variables.model} to a model that can, or turn tool ` +
        "calls on in its server (vLLM: --enable-auto-tool-choice --tool-call-parser; llama.cpp: --jinja).",
    );
  }
  return { priced: pricing !== undefined || typeof reply.usage?.dollars === "number" };
}
