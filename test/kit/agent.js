// A scripted Agent Client Protocol agent. For each prompt it asks the test, at its argument's URL, for a list of moves.
import { execSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

const send = (message) => console.log(JSON.stringify({ jsonrpc: "2.0", ...message }));
const report = async (body) => (await fetch(process.argv[2], { method: "POST", body: JSON.stringify(body) })).json();
const waiting = new Map();
const ask = (method, params) =>
  new Promise((resolve) =>
    send({
      id: `ask-${waiting.set(`ask-${waiting.size}`, resolve).size - 1}`,
      method,
      params: { sessionId: "s", ...params },
    }),
  );
const OPTIONS = ["allow_always", "allow_once", "reject_once"].map((kind) => ({ optionId: kind, name: kind, kind }));
/** What it says of itself, and the choices that it offers. */
const { hello, offers = {} } = JSON.parse(process.env.SCRIPTED_AGENT ?? "{}");
const configOptions = Object.entries(offers).map(([category, values]) => ({
  id: `the-${category}`,
  category,
  options: values.map((value) => ({ value })),
}));
const chosen = {};
let cwd;

async function play(id, [{ text: prompt }, ...more]) {
  const images = more.filter(({ type }) => type === "image").length;
  const moves = await report({
    prompt,
    images,
    chosen,
    cwd,
    pid: process.pid,
    env: process.env,
    args: process.argv.slice(3),
  });
  let result = { stopReason: "end_turn" };
  for (const move of moves) {
    // The moves after this one are made unasked.
    if (move.endTurn) send({ id, result });
    while (move.awaits && !existsSync(move.awaits)) await sleep(20);
    if (move.update) send({ method: "session/update", params: { sessionId: "s", update: move.update } });
    if (move.permission)
      await report({
        answer: await ask("session/request_permission", {
          toolCall: { toolCallId: "p", ...move.permission },
          options: OPTIONS,
        }),
      });
    if (move.request) await report({ answer: await ask(...move.request) });
    if (move.file) mkdirSync(dirname(join(cwd, move.file)), { recursive: true });
    if (move.file) writeFileSync(join(cwd, move.file), move.content ?? "by the agent");
    if (move.run) execSync(move.run, { cwd, stdio: "ignore" });
    if (move.usage) result = { ...result, usage: move.usage };
    if (move.stopReason) result = { ...result, stopReason: move.stopReason };
    if (move.stderr) console.error(move.stderr);
    if (move.crash) process.stderr.write(move.crash, () => process.exit(9));
    if (move.error) return send({ id, error: move.error });
    if (move.hang || move.crash) return;
  }
  if (!moves.some((move) => move.endTurn)) send({ id, result });
}

console.log("A banner that is not protocol \x1b[2J");
for await (const line of createInterface({ input: process.stdin })) {
  const message = JSON.parse(line);
  const { id, method, params } = message;
  if (method === "initialize") send({ id, result: { protocolVersion: 1, ...hello } });
  else if (method === "session/new") {
    cwd = params.cwd;
    send({ id, result: { sessionId: "s", configOptions } });
  } else if (method === "session/set_config_option") {
    const category = params.configId.replace("the-", "");
    chosen[category] = params.value;
    const error = { code: -32602, message: "Invalid params" };
    send(offers[category].includes(params.value) ? { id, result: { configOptions } } : { id, error });
  } else if (method === "session/prompt") play(id, params.prompt);
  else if (method === "session/cancel") report({ answer: "cancelled" });
  else waiting.get(id)?.(message.result ?? message.error);
}
