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
export const scratch = mkdtempSync(join(tmpdir(), "tilth-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

const REPLY_TOKENS = 20;

/** What one call costs: four characters of its request are a token. */
export const tokensOf = (raw) => Math.ceil(raw.length / 4) + REPLY_TOKENS;

export function putAll(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

async function scriptedModel(worker, latency) {
  const requests = [];
  const server = createServer(async (request, response) => {
    if (request.method !== "POST") return response.writeHead(404).end();
    const raw = await text(request);
    const dialect = dialectAt(request.url);
    const { tools, turn } = dialect.read(JSON.parse(raw));
    const heard = { raw, turn, task: /# Task (\S+):/.exec(raw)[1], isReview: tools.includes("submit_verdict") };
    const usage = { input: tokensOf(raw) - REPLY_TOKENS, output: REPLY_TOKENS };
    const serial = requests.push({ ...heard, at: performance.now() });
    if (latency) await sleep(latency(heard));
    const { calls } = heard.isReview ? accept() : worker(heard);
    stream(...dialect.events({ calls: calls.map((call) => ({ ...call, id: `call_${serial}` })) }, usage)).raw(response);
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return { url: `http://127.0.0.1:${server.address().port}/v1`, requests };
}

/** `settings` go in the task file. With no `worker` there is no model, and `env` must name an agent. */
export async function world({ tasks, settings, files = {}, worker, latency, env: more }) {
  const root = mkdtempSync(join(scratch, "world-"));
  const [repo, home] = [join(root, "repo"), join(root, "home")];
  const model = worker && (await scriptedModel(worker, latency));
  const env = {
    PATH: process.env.PATH,
    HOME: root,
    TILTH_HOME: home,
    TILTH_MAX_TOKENS: "0",
    TILTH_KEEP_AWAKE: "off",
    ...(model && { TILTH_BASE_URL: model.url, TILTH_WORKER_MODEL: "scripted" }),
    ...more,
  };
  const git = (...args) => execFileSync("git", args, { cwd: repo, env });
  const list = Array.from({ length: tasks }, (_, n) => ({
    id: `T-${n + 1}`,
    title: `Task ${n + 1}`,
    description: "Do it.",
    acceptance_criteria: ["It works"],
  }));
  putAll(repo, { ...files, "prd.json": JSON.stringify({ ...settings, tasks: list }, null, 2) });
  git("init", "-q");
  git("add", "-A");
  git("-c", "user.name=b", "-c", "user.email=b@example.com", "-c", "gc.auto=0", "commit", "-qm", "Start");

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
  const session = () => join(home, "sessions", readdirSync(join(home, "sessions"))[0]);
  return {
    root,
    model,
    git,
    session,
    start,
    time,
    tokens: () => model.requests.reduce((sum, { raw }) => sum + tokensOf(raw), 0),
    journal: () => join(session(), "events.jsonl"),
  };
}
