import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { dialectAt } from "./dialects.js";
import { accept, diligent, stream } from "./replies.js";

/** An HTTP server on loopback, for the length of the test. */
export async function serve(handle) {
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body !== undefined) await handle(request, response, body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}

/** A scripted model. `script.worker` and `script.evaluator` turn a request into a reply, and may be replaced at any time. `script.routes` answer other paths. */
export async function scriptedModel(script = {}) {
  const requests = [];
  const { url } = await serve(async ({ url: path, headers }, response, raw) => {
    const route = script.routes?.[path]?.(raw);
    if (route || !raw) return response.writeHead(route ? 200 : 404).end(JSON.stringify(route));
    const dialect = dialectAt(path);
    const body = JSON.parse(raw);
    const { tools, limit, turn, asked, results } = dialect.read(body);
    const role = tools.includes("submit_verdict") ? "evaluator" : "worker";
    const task = /(?<!#)# Task (\S+):/.exec(raw)?.[1];
    const nth = requests.filter((earlier) => earlier.role === role && earlier.task === task).length;
    const request = {
      role,
      task,
      nth,
      turn,
      limit,
      tools,
      path,
      headers,
      raw,
      body,
      asked,
      answered: results.map(([id]) => id),
      results: results.map(([, text]) => text),
      tokens: 0,
    };
    const serial = requests.push(request);

    const reply = await (script[role] ?? { worker: diligent, evaluator: accept }[role])(request);
    if (reply.raw) return reply.raw(response);
    const usage = reply.usage === null ? undefined : { input: Math.ceil(raw.length / 4), output: 10, ...reply.usage };
    if (usage) usage.output = Math.min(usage.output, limit ?? usage.output);
    request.tokens = usage ? usage.input + usage.output : 0;
    const calls = (reply.calls ?? []).map((call, index) => ({ id: `call_${serial}_${index}`, ...call }));
    stream(...dialect.events({ ...reply, calls }, usage)).raw(response);
  });

  // Real endpoints refuse a history in which a call has no id of its own, or no answer.
  onTestFinished(() => {
    for (const { asked, answered } of requests)
      expect([...new Set(asked)].filter(Boolean).sort()).toEqual(answered.toSorted());
  });
  return { url, requests, script };
}
