// A team's week with Tilth, drawn from a seed. By day people act, by night something goes wrong, and the manual's
// promises must hold throughout.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { fleet } from "./fleet.ts";
import { gitIn, put, task } from "./project.ts";
import { accept, bash, block, hang, reject, say, submit } from "./replies.js";

const CHECK = "! grep -q '^<<<<<<<' list";
const IDS = [1, 2, 3];
const taskFile = (statuses) => {
  const tasks = IDS.map((n) => task(n, { status: statuses[`T-${n}`] ?? "pending" }));
  return `${JSON.stringify({ checks: [CHECK], protect: ["rule"], tasks }, null, 2)}\n`;
};

/** What the scripted models do instead of their work, on a night with this mishap. */
const MISHAPS = {
  stall: ({ role, body }) => role === "worker" && body.model !== "strong" && say("Thinking."),
  question: ({ role }, week) => role === "worker" && week.once() && block("Which way?"),
  rejection: ({ role }, week) => role === "evaluator" && week.once() && reject(),
  trespass: ({ role }, week) => role === "worker" && week.once() && bash("echo worker > rule"),
  interruption: (_, week) => week.once() && week.end("SIGTERM") && hang(),
  kill: (_, week) => week.once() && week.end("SIGKILL") && hang(),
};

/** Each does nothing when the week is not ripe for it. */
const DEEDS = {
  rest() {},
  teammate: (week, name) => week.onMain("list", (list) => `${list}${name}\n`) && week.lines.push(name),
  reviewer: (week, name) => week.onBranch(name, name, name),
  owner: (week, name) => week.onBranch(name, "rule", name),
  finisher(week, name) {
    const id = week.unfinished();
    if (id && week.onBranch(name, id, name)) week.setStatus(id, "done");
  },
  canceller(week) {
    const id = week.unfinished();
    if (id) week.setStatus(id, "cancelled");
  },
  /** Squashes the branch into main, up to its first task. */
  squasher(week) {
    const first = week.summary?.tasks.find(({ commit }) => commit);
    if (!first || week.squashed || !week.isOnBranch(first.commit)) return;
    // A finished branch that was squashed whole is not merged again, as each week's end does.
    if (week.summary.stop?.reason === "all_done" && week.git("rev-parse", week.summary.branch) === first.commit) return;
    const { git } = week.f.seed;
    git("fetch", "--quiet", week.store, week.summary.branch);
    try {
      git("merge", "--squash", first.commit);
    } catch {
      return git("reset", "--hard");
    }
    week.squashed = git("log", "--format=%s", `main..${first.commit}`).split("\n");
    week.publishMain();
  },
  async noter(week, name) {
    if (!week.summary) return;
    const { code } = await week.machine.tilth(`note ${name}${week.remoteFlag}`);
    if (code === 0) week.notes.push(name);
  },
};

const oneOf = (list) => fc.constantFrom(...list);
const WEEKS = fc.record({
  remote: fc.boolean(),
  flags: fc.subarray(["--keep-going", "--parallel 2", "--escalation-model strong --retries 1"]),
  days: fc.array(
    fc.record({
      mishap: oneOf(Object.keys(MISHAPS)),
      after: fc.nat(5),
      deeds: fc.array(oneOf(Object.keys(DEEDS)), { minLength: 2, maxLength: 2 }),
    }),
    { minLength: 2, maxLength: 2 },
  ),
});

class Week {
  /** What people have left, and so what must be there at the end. */
  commits = [];
  files = { rule: "start" };
  lines = [];
  notes = [];
  statuses = {};
  log = [];

  constructor(f, { remote, flags }) {
    Object.assign(this, { f, remote, machine: f.seed, store: remote ? f.origin : f.seed.repo });
    this.remoteFlag = remote ? " --remote origin" : "";
    this.flags = `${["--follow main", ...flags].join(" ")}${this.remoteFlag}`;
    f.seed.script.worker = (request) => this.mishap(request) || this.work(request);
    f.seed.script.evaluator = (request) => this.mishap(request) || accept();
  }

  git = (...args) => gitIn(this.store, ...args);
  once = () => !this.happened && Object.assign(this, { happened: true });
  isOnBranch = (commit) => this.git("rev-list", `main..${this.summary.branch}`).includes(commit);
  unfinished = () =>
    this.summary?.tasks.find(({ id, status }) => /^T-/.test(id) && /pending|failed/.test(status) && !this.statuses[id])
      ?.id;

  mishap(request) {
    return this.tonight && this.calls++ >= this.tonight.after && MISHAPS[this.tonight.mishap](request, this);
  }

  /** Does the task, resolves conflicts and heeds notes. It undoes a protected file only when it is told to. */
  work({ task, raw, results, nth }) {
    const notes = [...new Set(raw.match(/noter-\d+/g))];
    const last = results.at(-1) ?? "";
    if (last.includes(`done ${notes.length}.`)) return submit();
    const steps = [
      /protected/.test(last) && "git show HEAD:rule > rule",
      "grep -v '^[<=>|]' list | awk '!seen[$0]++' > merged; mv merged list",
      /^T-/.test(task) && `echo worker > ${task}; grep -qx ${task} list || echo ${task} >> list`,
      ...notes.map((note) => `touch ${note}`),
      `echo ${nth} done ${notes.length}.`,
    ];
    return bash(steps.filter(Boolean).join("\n"));
  }

  publishMain() {
    this.f.seed.git("commit", "--all", "--allow-empty", "--message=On main");
    if (this.remote) this.f.seed.git("push", "--quiet", this.f.origin, "main");
    return true;
  }

  onMain(name, change) {
    this.f.seed.put(name, change(readFileSync(join(this.f.seed.repo, name), "utf8")));
    return this.publishMain();
  }

  setStatus(id, status) {
    this.statuses[id] = status;
    const now = JSON.parse(this.f.seed.git("show", "main:prd.json")).tasks.map((one) => [one.id, one.status]);
    this.onMain("prd.json", () => taskFile({ ...Object.fromEntries(now), [id]: status }));
  }

  /** A person's commit on the session's branch: pushed to the remote, or else made in its worktree. */
  onBranch(subject, name, content) {
    const { branch, worktree, stop } = this.summary ?? {};
    if (!branch || !this.git("branch", "--list", branch) || (!this.remote && !(stop && existsSync(worktree))))
      return false;
    const commit = (folder) => {
      put(join(folder, name), content);
      gitIn(folder, "add", name);
      gitIn(folder, "commit", `--message=${subject}`);
    };
    if (this.remote) this.f.asReviewer(branch, ({ git }) => commit(git("rev-parse", "--show-toplevel")));
    else commit(worktree);
    this.commits.push(subject);
    this.files[name] = content;
    return true;
  }

  /** A night with no mishap is a person's resume, which also answers any question. */
  async night(tonight) {
    Object.assign(this, { tonight, calls: 0, happened: false });
    if (this.remote) this.machine = await this.f.runner();
    const { machine } = this;
    const checkout = () =>
      machine
        .git("status", "--porcelain=v2", "--branch", "--ignored")
        .replace(/# branch\.ab.*\n?/, "")
        .trim();
    const before = checkout();
    const line = `${this.summary ? "resume" : "run"} ${this.flags} --takeover`;
    const run = tonight?.mishap === "kill" ? machine.spawn(line) : machine.start(line);
    this.end = (signal) => (run.child ? run.child.kill(signal) : machine.signal(signal));
    const { code, out } = await run.done;
    this.log.push(`$ tilth ${line}`, out);
    expect([null, 0, 3, 143], "no stop without a cause").toContain(code);
    expect(checkout(), "the user's checkout is not touched").toBe(before);
    this.summary = JSON.parse((await machine.tilth("status --json")).stdout);
    return code;
  }

  expectPromisesKept() {
    const { git } = this.f.seed;
    const { branch } = this.summary;
    const isGone = !this.git("branch", "--list", branch);
    git("fetch", "--quiet", this.store, isGone ? "main" : branch);
    const history = git("log", "--format=%s by %an", "FETCH_HEAD").split("\n");
    git("merge", "--no-edit", "FETCH_HEAD");
    const read = (name) => git("show", `HEAD:${name}`);
    const present = git("ls-files").split("\n");

    for (const subject of this.commits.filter((one) => !this.squashed?.includes(one)))
      expect(history, "a person's commit stays their own").toContain(`${subject} by Tester`);
    for (const [name, content] of Object.entries(this.files))
      expect(read(name), "what a person wrote is not undone").toBe(content);
    for (const id of IDS.map((n) => `T-${n}`)) {
      expect(history.filter((line) => line.startsWith(`${id}:`)).length, "no task is done twice").toBeLessThan(2);
      expect(present.includes(id), `${id} is there unless it was cancelled`).toBe(this.statuses[id] !== "cancelled");
    }
    expect(read("list").split("\n"), "no teammate's line is lost").toEqual(expect.arrayContaining(this.lines));
    expect(read("list"), "no conflict is left").not.toMatch(/^[<=>]/m);
    if (Object.keys(this.statuses).length === 0)
      expect(present, "no note is lost").toEqual(expect.arrayContaining(this.notes));
  }
}

/** Lives through one week. A failure tells what was drawn, and all that was printed. */
export async function liveWeek(seed) {
  const [drawn] = fc.sample(WEEKS, { seed, numRuns: 1, unbiased: true });
  const week = new Week(await fleet({ prd: taskFile({}), files: { list: "start\n", rule: "start" } }), drawn);
  let deeds = 0;
  try {
    for (const day of drawn.days) {
      await week.night(day);
      for (const deed of day.deeds) {
        week.log.push(`> ${deed}`);
        await DEEDS[deed](week, `${deed}-${++deeds}`);
      }
    }
    expect(await week.night(), "a calm night finishes the work").toBe(0);
    week.expectPromisesKept();
  } catch (error) {
    const told = week.log.join("\n").replace(/^ {2,}.*\n/gm, "");
    throw Object.assign(error, { message: `${error.message}\n${JSON.stringify(drawn)}\n${told}` });
  }
}
