import { readFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { portableEvents } from "../../src/journal/portable.ts";
import { serve } from "../kit/model.ts";
import { project, scratch } from "../kit/project.ts";
import { bash, diligent, endless, inOrder, refuse } from "../kit/replies.js";

function minting() {
  const runs = join(scratch(), "runs");
  const command = `echo >> ${runs}; echo "short-lived-$(grep -c '' ${runs})"`;
  return { env: { TILTH_API_KEY_COMMAND: command }, count: () => readFileSync(runs, "utf8").length };
}

test.each([401, 403])("a key command runs at the start and after a %i, and its keys are masked", async (status) => {
  const { env, count } = minting();
  const p = await project({
    env,
    worker: inOrder([refuse(status), bash("echo short-lived-$((1+1)) | tee /dev/null; touch a")]),
  });
  await p.finishes();
  expect(p.requests().map(({ headers }) => headers.authorization.at(-1))).toEqual(["1", "2", "2", "2"]);
  expect([count(), p.results()[0]]).toEqual([2, "[secret]"]);
});

test("a second 401 stops the run, and names the command's setting", async () => {
  const { env, count } = minting();
  const p = await project({ env, worker: () => refuse(401) });
  expect((await p.stops("run", "provider_error", 5)).out).toContain("TILTH_API_KEY_COMMAND");
  expect(count()).toBe(2);
});

test.each([
  ["echo 'Please log in' >&2; false", "failed (Please log in)"],
  ["echo two; echo lines", "must print the key alone"],
])("the key command %j keeps a run from starting", async (command, cause) => {
  const p = await project({ env: { TILTH_API_KEY_COMMAND: command } });
  const { code, out } = await p.tilth("run");
  expect([code, p.sessions()]).toEqual([2, []]);
  expect(out).toContain(`TILTH_API_KEY_COMMAND ${cause}`);
});

test("each role has its own headers, body fields and effort, which stay on this machine", async () => {
  const env = {
    TILTH_HEADERS: '{"X-Team": "billing-tools", "X-Gateway-Key": "gate-0123456789"}',
    TILTH_EVALUATOR_HEADERS: '{"x-team": "review"}',
    TILTH_EVALUATOR_REASONING_EFFORT: "high",
  };
  const p = await project({
    env,
    worker: inOrder([bash("echo billing-tools gate-0123456789 | tee /dev/null; touch a")]),
  });
  await p.finishes(["run", "--extra-body", '{"tier": "flex", "stream_options": {"more": 1}, "model": null}']);
  const [worker, evaluator] = [p.requests("worker")[0], p.requests("evaluator")[0]];
  expect([worker.headers["x-team"], evaluator.headers["x-team"]]).toEqual(["billing-tools", "review"]);
  expect([worker.body.reasoning_effort, evaluator.body.reasoning_effort, evaluator.body.tier]).toEqual([
    undefined,
    "high",
    "flex",
  ]);
  expect([worker.body.model, worker.body.stream_options]).toEqual([undefined, { include_usage: true, more: 1 }]);
  expect(p.results()[0]).toBe("billing-tools [secret]");
  expect(JSON.stringify(p.events().flatMap(portableEvents))).not.toContain("flex");
});

test.each([
  ["gzip", gzipSync],
  ["br", brotliCompressSync],
])("a reply in %s is read, although it was declined", async (encoding, compress) => {
  const p = await project({ worker: diligent });
  const gateway = await serve(async ({ url, headers }, response, body) => {
    expect(headers["accept-encoding"]).toBe("identity");
    const reply = await fetch(p.model.url + url, { method: "POST", body });
    response.writeHead(200, { "content-encoding": encoding }).end(compress(await reply.text()));
  });
  await p.finishes("run", { TILTH_BASE_URL: gateway.url });
});

test("a provider that reports more than the price is reserved for at its own rate", async () => {
  const costly = (request) => ({ ...endless(request), usage: { input: 1000, output: 1000, cost: 0.3 } });
  const p = await project({ env: { TILTH_WORKER_PRICE: "1/1" }, worker: costly });
  await p.stops("run --max-dollars 1", "dollar_cap", 4);
  expect(p.summary().usage.dollars).toBeLessThanOrEqual(1);
});
