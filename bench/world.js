// A scratch repository and home with a scripted model, for the built CLI.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { dialectAt } from "../test/kit/dialects.js";
import { accept, stream } from "../test/kit/replies.js";

export const BIN = fileURLToPath(new URL("../bin/tilth.js", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "tilth-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** It counts four characters of a request as a token, and 20 for a reply. */
async function scriptedModel(worker, latency) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const raw = await text(request);
    const dialect = dialectAt(request.url);
    const { tools, turn } = dialect.read(JSON.parse(raw));
    const heard = { raw, turn, task: /# Task (\S+):/.exec(raw)[1], isReview: tools.includes("submit_verdict") };
    const usage = { input: Math.ceil(raw.length / 4), output: 20 };
    const serial = requests.push({ ...heard, tokens: usage.input + usage.output });
    if (latency) await sleep(latency);
    const { calls } = heard.isReview ? accept() : worker(heard);
    stream(...dialect.events({ calls: calls.map((call) => ({ ...call, id: `call_${serial}` })) }, usage)).raw(response);
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return { url: `http://127.0.0.1:${server.address().port}/v1`, requests };
}

export async function world({ tasks, files = {}, worker, latency = 0 }) {
  const root = mkdtempSync(join(scratch, "world-"));
  const [repo, home] = [join(root, "repo"), join(root, "home")];
  const model = await scriptedModel(worker, latency);
  const env = {
    PATH: process.env.PATH,
    HOME: root,
    TILTH_HOME: home,
    TILTH_BASE_URL: model.url,
    TILTH_WORKER_MODEL: "scripted",
    TILTH_MAX_TOKENS: "0",
  };
  const prd = Array.from({ length: tasks }, (_, n) => ({
    id: `T-${n + 1}`,
    title: `Task ${n + 1}`,
    description: "Do it.",
    acceptance_criteria: ["It works"],
  }));
  for (const [name, content] of Object.entries({ ...files, "prd.json": JSON.stringify(prd, null, 2) })) {
    mkdirSync(dirname(join(repo, name)), { recursive: true });
    writeFileSync(join(repo, name), content);
  }
  for (const args of [
    ["init", "-q"],
    ["add", "-A"],
    ["-c", "user.name=b", "-c", "user.email=b@example.com", "commit", "-qm", "Start"],
  ]) {
    execFileSync("git", args, { cwd: repo, env });
  }

  const start = (args) => spawn(process.execPath, args, { cwd: repo, env, stdio: ["ignore", "pipe", "inherit"] });
  /** Milliseconds that Node takes with these arguments. */
  async function time(args, expectedCode = 0) {
    const began = performance.now();
    const child = start(args);
    child.stdout.resume();
    const [code] = await once(child, "close");
    if (code !== expectedCode) throw new Error(`node ${args.join(" ")} exited with ${code}`);
    return performance.now() - began;
  }
  return {
    root,
    model,
    start,
    time,
    tokens: () => model.requests.reduce((sum, { tokens }) => sum + tokens, 0),
    journal: () => join(home, "sessions", readdirSync(join(home, "sessions"))[0], "events.jsonl"),
  };
}
