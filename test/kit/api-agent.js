// Stands in for Claude's or Codex's adapter. It makes the HTTP calls in $CALLS, and writes what it saw to $SEEN.
import { writeFileSync } from "node:fs";
import { createInterface } from "node:readline";

const { env } = process;
const send = (message) => console.log(JSON.stringify({ jsonrpc: "2.0", ...message }));
const update = (update) => send({ method: "session/update", params: { sessionId: "s", update } });
const base = env.ANTHROPIC_BASE_URL ?? JSON.parse(env.CODEX_CONFIG).model_providers[env.MODEL_PROVIDER].base_url;
const answers = [];

async function play(id) {
  for (const { path, body, token = env.ANTHROPIC_API_KEY ?? env.OPENAI_API_KEY, used } of JSON.parse(env.CALLS)) {
    if (used) return update({ sessionUpdate: "usage_update", used });
    const headers = { authorization: `Bearer ${token}` };
    const response = await fetch(base + path, { method: "POST", headers, body: JSON.stringify(body) });
    answers.push([response.status, await response.text().catch(() => "cut"), response.headers.get("x-echo")]);
    writeFileSync(env.SEEN, JSON.stringify({ env, answers }));
  }
  const text = '```json\n{"question": "What now?"}\n```';
  update({ sessionUpdate: "agent_message_chunk", content: { type: "text", text } });
  send({ id, result: { stopReason: "end_turn" } });
}

for await (const line of createInterface({ input: process.stdin })) {
  const { id, method } = JSON.parse(line);
  if (method === "session/prompt") play(id);
  else if (id !== undefined) send({ id, result: { protocolVersion: 1, sessionId: "s" } });
}
