import { connect } from "node:net";
import { describe, expect, test } from "vitest";
import { proxyFor } from "../../src/support/http.ts";
import { serve } from "../kit/model.ts";
import { project } from "../kit/project.ts";
import { call, calls, inOrder, refuse } from "../kit/replies.js";
import { picky } from "../kit/requests.ts";

describe.each([
  ["openai-compatible", "length"],
  ["anthropic", "max_tokens"],
  ["openai", "incomplete"],
])("%s", (TILTH_PROVIDER, cutOff) => {
  const env = { TILTH_PROVIDER };

  test("neither runs nor replays a call that was cut off, even if it parses", async () => {
    const cut = (args) => ({
      ...calls(call("write_file", { path: "whole.txt", content: "x" }), call("write_file", args)),
      finish: cutOff,
    });
    const p = await project({
      env,
      worker: inOrder([cut('{"path": "half.txt", "con'), cut({ path: "half.txt", content: "x" })]),
    });
    await p.finishes();
    expect(p.files()).toEqual(["README.md", "prd.json", "whole.txt"]);
    expect([p.results()[1], p.results()[3]]).toEqual(Array(2).fill(expect.stringContaining("Write less at once")));
    expect(p.requests("worker").at(-1).raw).not.toContain("half.txt");
  });

  test("repairs ids that are missing or come again, and empty arguments", async () => {
    const file = (path, id) => call("write_file", { path, content: "x" }, { id });
    const p = await project({
      env,
      worker: inOrder([
        calls(file("a", ""), file("b", "list_dir:0")),
        calls(file("c", "list_dir:0"), call("glob", "")),
      ]),
    });
    await p.finishes();
    expect(p.files()).toEqual(expect.arrayContaining(["a", "b", "c"]));
    expect(p.results()[3]).toContain("- pattern:");
  });

  test("sends no unpaired surrogate", async () => {
    const p = await project({ env, prd: '[{"id": "T-1", "title": "Half \\ud83d a pair"}]' });
    await p.finishes();
    expect(p.requests()[0].raw).toContain("Half \ufffd a pair");
  });

  test("passes on the reasoning effort and the output limit", async () => {
    const p = await project({ env });
    await p.finishes("run --reasoning-effort high --max-output-tokens 5000");
    expect(p.requests()[0]).toMatchObject({ limit: 5000, raw: expect.stringMatching(/effort":"high"/) });
  });

  test("lowers an output limit that is too high, once", async () => {
    const message = `${{ openai: "max_output_tokens" }[TILTH_PROVIDER] ?? "max_tokens"}: 16384 > 8192, which is the maximum`;
    const p = await project({ env, ...picky(({ limit }) => limit > 8192, refuse(400, { message })) });
    await p.finishes("run --hard-caps");
    expect(p.requests().map(({ limit }) => limit)).toEqual([16_384, 8192, 8192, 8192]);
  });
});

test("calls go through the proxy, unless they are for loopback or NO_PROXY says otherwise", async () => {
  const { server, url } = await serve(() => {});
  const tunnels = [];
  server.on("connect", (request, client) => {
    tunnels.push(client.on("error", () => {}));
    const upstream = connect(Number(request.url.split(":")[1]), "127.0.0.1").on("error", () => {});
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    client.pipe(upstream).pipe(client);
  });
  const p = await project({ env: { HTTP_PROXY: url } });
  // Only the proxy ever sees this name, and it connects to loopback.
  const TILTH_BASE_URL = p.model.url.replace("127.0.0.1", "model.test");
  expect([(await p.tilth("run")).code, tunnels.length]).toEqual([0, 0]);
  expect([(await p.tilth("run", { TILTH_BASE_URL })).code, tunnels.length > 0]).toEqual([0, true]);
  expect(proxyFor(new URL(TILTH_BASE_URL), { HTTP_PROXY: url, no_proxy: ".test" })).toBeUndefined();
});
