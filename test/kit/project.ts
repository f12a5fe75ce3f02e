import { execFileSync, spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { Readable, Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, vi } from "vitest";
import { runCli } from "../../src/cli/program.ts";
import { JumpingClock } from "./clock.ts";
import { scriptedModel } from "./model.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const KEY = "sk-scripted-0000111122223333";

export const task = (n, more = {}) => ({
  id: `T-${n}`,
  title: `Task ${n}`,
  description: "Do it.",
  acceptance_criteria: ["It works"],
  ...more,
});
export const tasks = (count, more) => Array.from({ length: count }, (_, index) => task(index + 1, more));
export const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 10 });

export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "tilth-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

export function put(path, content, mode) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode });
}

export function gitIn(cwd, ...args) {
  const identity = ["-c", "user.name=Tester", "-c", "user.email=tester@example.com"];
  return execFileSync("git", [...identity, ...args], { cwd, encoding: "utf8", stdio: "pipe" }).trim();
}

/** Starts a command outside its process group. Only on Linux can Tilth find such a one, so elsewhere it stays inside. */
export const AS_DAEMON = process.platform === "linux" ? "setsid " : "";

/** A command that sleeps for a minute, and a way to tell whether it still does. */
export function sleeper() {
  const command = `sleep 60.${Math.floor(Math.random() * 1e9)}`;
  return {
    command,
    alive: () => execFileSync("ps", ["-A", "-o", "args="], { encoding: "utf8" }).split("\n").includes(command),
  };
}

/** A scratch repository and home with a scripted model. `cloneOf` makes another machine instead. */
export async function project({ prd = tasks(1), files = {}, env = {}, worker, evaluator, model, cloneOf } = {}) {
  const root = scratch();
  const [repo, home] = [join(root, "repo"), join(root, "home")];
  const refFormat = process.env.REF_FORMAT ? [`--ref-format=${process.env.REF_FORMAT}`] : [];
  model ??= await scriptedModel({ worker, evaluator });
  if (cloneOf) gitIn(root, "clone", "--quiet", "--depth=1", ...refFormat, `file://${cloneOf}`, repo);
  else {
    const text = typeof prd === "string" || Buffer.isBuffer(prd) ? prd : `${JSON.stringify(prd, null, 2)}\n`;
    for (const [name, content] of Object.entries({ "README.md": "A project.\n", "prd.json": text, ...files }))
      put(join(repo, name), content);
    gitIn(repo, "init", "--quiet", "--initial-branch=main", ...refFormat);
    gitIn(repo, "add", "--all");
    gitIn(repo, "commit", "--quiet", "--message=Start");
  }

  const { PATH, HOME, LANG } = process.env;
  const settings = {
    TILTH_HOME: home,
    TILTH_BASE_URL: `${model.url}/v1`,
    TILTH_API_KEY: KEY,
    TILTH_WORKER_MODEL: "scripted",
    TILTH_KEEP_AWAKE: "off",
  };
  const words = (line) => (Array.isArray(line) ? line : line.split(" "));
  const signals = new EventEmitter();

  const self = {
    root,
    repo,
    home,
    model,
    script: model.script,
    clock: new JumpingClock(),
    env: { PATH, HOME, LANG, ...settings, ...env },
    git: (...args) => gitIn(repo, ...args),
    put: (name, content, mode) => put(join(repo, name), content, mode),
    signal: (name) => signals.emit(name),

    /** Starts the CLI in this process, on the jumping clock. */
    start(line, env = {}, { terminal, typed = "", cwd = repo } = {}) {
      const seen = { out: "", stdout: "" };
      const sink = (...names) => {
        const write = (chunk, _, next) => {
          for (const name of names) seen[name] += chunk;
          next();
        };
        return Object.assign(new Writable({ write }), { isTTY: terminal });
      };
      const onSignal = (name, handler) => signals.on(name, handler) && (() => signals.off(name, handler));
      const stdin = Object.assign(Readable.from([typed]), { isTTY: terminal });
      const host = {
        env: { ...self.env, ...env },
        cwd,
        clock: self.clock,
        stdin,
        stdout: sink("out", "stdout"),
        stderr: sink("out"),
        onSignal,
        exit: () => {},
      };
      return { seen, done: runCli(words(line), host).then((code) => ({ ...seen, code })) };
    },
    tilth: (...args) => self.start(...args).done,

    /** Starts the built CLI as a process of its own, on the real clock. */
    spawn(line, env = {}, nodeFlags = []) {
      const child = spawn(process.execPath, [...nodeFlags, join(ROOT, "bin/tilth.js"), ...words(line)], {
        cwd: repo,
        env: { ...self.env, ...env },
      });
      onTestFinished(() => child.kill("SIGKILL"));
      const seen = { out: "" };
      for (const output of [child.stdout, child.stderr])
        output.on("data", (chunk) => Object.assign(seen, { out: seen.out + chunk }));
      return { child, seen, done: once(child, "close").then(([code]) => ({ ...seen, code })) };
    },

    async stops(line, reason, code, env) {
      const result = await self.tilth(line, env);
      expect([self.sessions().length > 0 && self.summary().stop?.reason, result.code], result.out).toEqual([
        reason,
        code,
      ]);
      return result;
    },
    finishes: (line = "run", env) => self.stops(line, "all_done", 0, env),

    requests: (role, id) =>
      model.requests.filter((request) => (!role || request.role === role) && (!id || request.task === id)),
    /** The tool results in the worker's latest request. */
    results: (id) => self.requests("worker", id).at(-1).results,
    served: () => model.requests.reduce((sum, { tokens }) => sum + tokens, 0),
    sessions: () => (existsSync(join(home, "sessions")) ? readdirSync(join(home, "sessions")).sort() : []),
    path: (...names) => join(home, "sessions", self.sessions().at(-1), ...names),
    summary: () => JSON.parse(readFileSync(self.path("summary.json"), "utf8")),
    events: (type) =>
      readFileSync(self.path("events.jsonl"), "utf8")
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line))
        .filter((event) => !type || event.type === type),
    branch: () => `session/${self.sessions().at(-1)}`,
    subjects: () => self.git("log", "--reverse", "--format=%s", `main..${self.branch()}`).split("\n").filter(Boolean),
    files: () => self.git("ls-tree", "-r", "--name-only", self.branch()).split("\n"),
    show: (name) => self.git("show", `${self.branch()}:${name}`),
  };
  return self;
}
