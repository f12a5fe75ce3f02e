import { appendFileSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { sabotaged } from "../kit/crash.ts";
import { AS_DAEMON, gitIn, project, put, sleeper, task, tasks, until } from "../kit/project.ts";
import { bash, diligent, endless, hang, inOrder, on, submit, write } from "../kit/replies.js";

/** T-1 is done, and T-2 has failed with two drafts in its placeholder. */
async function halted() {
  const p = await project({ prd: tasks(3), worker: on("T-2", endless) });
  await p.stops("run --max-iterations-per-task 2", "iter_cap", 3);
  p.script.worker = diligent;
  const worktree = p.path("workspace");
  return { p, worktree, git: (...args) => gitIn(worktree, ...args) };
}
const ALL_THREE = ["T-1: Task 1", "T-2: Task 2", "T-3: Task 3"];

describe("resume repairs", () => {
  test.each(
    Object.entries({
      "a torn last line": ({ p }) => appendFileSync(p.path("events.jsonl"), '{"seq":9'),
      "stale locks": ({ p, git }) => {
        const [own, shared] = [git("rev-parse", "--absolute-git-dir"), join(p.repo, ".git")];
        const refs =
          process.env.REF_FORMAT === "reftable"
            ? [own, shared].map((folder) => `${folder}/reftable/tables.list`)
            : [`${own}/HEAD`, `${shared}/refs/heads/${p.branch()}`];
        for (const file of [`${own}/index`, ...refs]) {
          put(`${file}.lock`, "");
          utimesSync(`${file}.lock`, 0, 0);
        }
      },
      "a deleted worktree": ({ worktree }) => rmSync(worktree, { recursive: true }),
      "a worktree that git has forgotten": ({ p }) => rmSync(join(p.repo, ".git/worktrees"), { recursive: true }),
      "a deleted worktree and branch": ({ p, worktree }) =>
        p.git("worktree", "remove", "--force", worktree) + p.git("branch", "-D", p.branch()),
      "a worktree on another branch": ({ git }) => git("checkout", "--quiet", "-b", "elsewhere"),
      "a half-finished merge": ({ p, git }) =>
        p.git("commit", "--allow-empty", "--message=More") + git("merge", "--no-commit", "--no-ff", "main"),
      "a half-finished pick of a stranger's commit": ({ p, git }) => {
        p.git("commit", "--allow-empty", "--author=Stranger <stranger@example.com>", "--message=More");
        expect(() => git("cherry-pick", "main")).toThrow("empty");
      },
      "a branch that was rebased": ({ p, git }) =>
        p.git("commit", "--allow-empty", "--message=More") + git("rebase", "main"),
      "packed refs": ({ p }) => p.git("gc", "--quiet"),
      "a task file that has gone": ({ p }) => rmSync(join(p.repo, "prd.json")),
    }),
  )("%s", async (_, damage) => {
    const { p, ...rest } = await halted();
    damage({ p, ...rest });
    await p.finishes("resume");
    expect([p.subjects(), p.git("rev-list", "--merges", p.branch())]).toEqual([ALL_THREE, ""]);
    expect(p.requests("evaluator", "T-2")[0].raw).toContain("+T-2-draft-1.txt");
    expect(p.git("log", "--format=%an", `main..${p.branch()}`)).not.toContain("Stranger");
    expect(p.events().at(-1).type).toBe("stopped");
  });
});

test.each([
  ["damage in the middle", (text) => text.replace(/\n.{9}/, "\n"), /events\.jsonl:2 is damaged/],
  ["a newer format", (text) => text.replace('"format":1', '"format":2'), /format 2.*\nhint: upgrade Tilth/],
])("%s gets a message and no write, and reset still works", async (_, damage, message) => {
  const { p } = await halted();
  const damaged = damage(readFileSync(p.path("events.jsonl"), "utf8"));
  writeFileSync(p.path("events.jsonl"), damaged);
  expect(await p.tilth("resume")).toMatchObject({ code: 2, out: expect.stringMatching(message) });
  expect(readFileSync(p.path("events.jsonl"), "utf8")).toBe(damaged);
  expect([(await p.tilth("reset --yes")).code, p.sessions()]).toEqual([0, []]);
});

describe("a person's changes between runs", () => {
  test("on a placeholder stay their own commit, and edits to the task file are kept", async () => {
    const { p, worktree, git } = await halted();
    put(join(worktree, "README.md"), "Committed by hand.\n");
    git("commit", "--all", "--message=Help");
    put(
      join(worktree, "prd.json"),
      readFileSync(join(worktree, "prd.json"), "utf8").replace("Task 3", "Renamed by hand"),
    );
    await p.finishes("resume");
    expect(p.requests("evaluator", "T-2")[0].raw).toMatch(/^(?!.*Committed by hand).*Renamed by hand/);
    expect([p.subjects(), JSON.parse(p.show("prd.json"))[2]]).toEqual([
      ALL_THREE.toSpliced(1, 0, "Help"),
      expect.objectContaining({ title: "Renamed by hand", status: "done" }),
    ]);
  });

  test("between tasks stay their own commit, which no review covers", async () => {
    const p = await project({ prd: tasks(3) });
    await p.stops("run --max-tokens 1", "token_cap", 4);
    put(p.path("workspace/README.md"), "By hand.\n");
    gitIn(p.path("workspace"), "commit", "--all", "--message=Mine");
    await p.finishes("resume --max-tokens 0");
    expect(p.subjects()).toEqual(ALL_THREE.toSpliced(1, 0, "Mine"));
    expect(["T-2", "T-3"].map((id) => p.requests("evaluator", id)[0].raw.includes("+By hand."))).toEqual([
      false,
      false,
    ]);
  });
});

test("a merge on top of a placeholder stays a merge, and is not the task's work", async () => {
  const { p, git } = await halted();
  p.put("fix.txt", "From main.");
  p.git("add", "fix.txt");
  p.git("commit", "--message=Fix");
  git("merge", "--message=Bring in main", "main");
  await p.finishes("resume");
  expect([p.subjects(), p.show("fix.txt")]).toEqual([ALL_THREE.toSpliced(1, 0, "Bring in main"), "From main."]);
  expect(p.requests("evaluator", "T-2")[0].raw).toMatch(/^(?!.*From main).*T-2-draft-1/);
});

describe("resume re-reads the task file", () => {
  test.each([
    ["a new check", { checks: ["test -f T-1.txt && test -f more"] }],
    ["new wording", { description: "Do more." }],
  ])("%s applies to work that was already accepted", async (_, change) => {
    const p = await project();
    await sabotaged(p, "run", { KILL_BEFORE: '"stage":"commit"' });
    p.put("prd.json", JSON.stringify([task(1, change)]));
    p.script.worker = ({ turn }) => (turn ? submit() : write("more"));
    await p.finishes("resume");
    expect(p.files()).toContain("more");
  });

  test("a removed task's work waits on a side branch, under no later commit", async () => {
    const { p } = await halted();
    p.put("prd.json", JSON.stringify([task(1), task(3)]));
    await p.finishes("resume");
    expect(p.subjects()).toEqual(["T-1: Task 1", "T-3: Task 3"]);
    expect(p.git("show", `${p.git("branch", "--list", "tilth/*")}:T-2-draft-0.txt`)).toBe("T-2-draft-0.txt");
  });

  test("a task that a person committed on and marked done leaves the branch as they left it", async () => {
    const { p, worktree, git } = await halted();
    put(join(worktree, "README.md"), "Finished by hand.\n");
    git("commit", "--all", "--message=Mine");
    const theirs = git("rev-parse", "HEAD");
    p.put("prd.json", JSON.stringify([task(1), task(2, { status: "done" }), task(3)]));
    await p.finishes("resume");
    expect([p.subjects().at(-1), p.git("rev-parse", `${p.branch()}^`)]).toEqual(["T-3: Task 3", theirs]);
  });

  test("a task that now depends on a new one is taken up after it, with its work", async () => {
    const { p } = await halted();
    p.put("prd.json", JSON.stringify([task(1), task(2, { depends_on: ["T-4"] }), task(4)]));
    await p.finishes("resume");
    expect(p.subjects()).toEqual(["T-1: Task 1", "T-4: Task 4", "T-2: Task 2"]);
    expect(p.git("show", "--name-only", "--format=", p.branch())).toContain("T-2-draft-0.txt");
  });

  test("a new task continues a finished session", async () => {
    const p = await project();
    await p.finishes();
    p.put("prd.json", JSON.stringify(tasks(2)));
    await p.finishes("resume");
    expect(p.subjects()).toEqual(ALL_THREE.slice(0, 2));
  });
});

describe("signals and locks", () => {
  async function busy(prefix = "") {
    const { command, alive } = sleeper();
    const p = await project({ worker: inOrder([write("kept.txt"), bash(`${prefix}${command}`)]) });
    const holder = p.spawn("run");
    await until(alive);
    return { p, alive, ...holder };
  }

  test.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
    ["SIGHUP", 129],
  ])("%s saves the work, ends a stubborn command and releases the lock", async (signal, code) => {
    const { p, alive, child, done } = await busy("trap '' TERM; ");
    child.kill(signal);
    expect([(await done).code, alive(), p.subjects(), readdirSync(p.path("locks"))]).toEqual([
      code,
      false,
      ["WIP (interrupted): T-1: Task 1"],
      [],
    ]);
  });

  test("a second Ctrl-C exits at once, and resume ends what was left", async () => {
    const { p, alive, child, done } = await busy("trap '' TERM; ");
    child.kill("SIGINT");
    const again = setInterval(() => child.kill("SIGINT"), 5);
    await done.finally(() => clearInterval(again));
    expect(p.summary().stop).toBeNull();
    await p.finishes("resume");
    expect([alive(), p.show("kept.txt")]).toEqual([false, "kept.txt"]);
  });

  test("a running session turns away resume, cleanse and reset, but not a takeover", async () => {
    const { p, child, done } = await busy();
    expect((await p.tilth("status")).out).toContain("running");
    for (const line of ["resume", "cleanse --yes", "reset --yes"]) {
      expect(await p.tilth(line)).toMatchObject({ code: 6, out: expect.stringContaining(`process ${child.pid}`) });
    }
    await p.finishes("resume --takeover");
    expect((await done).code).toBe(143);
  });

  test("a takeover kills a lock owner that does not answer", async () => {
    const { p, child, done, alive } = await busy();
    child.kill("SIGSTOP");
    await p.finishes("resume --takeover");
    expect([(await done).code, alive()]).toEqual([null, false]);
  });

  test("a dead process's lock is taken even when its process id lives again, and its daemons are ended", async () => {
    const { p, child, done, alive } = await busy(AS_DAEMON);
    child.kill("SIGKILL");
    await done;
    const lock = p.path("locks", readdirSync(p.path("locks"))[0]);
    writeFileSync(lock, JSON.stringify({ ...JSON.parse(readFileSync(lock, "utf8")), pid: process.pid }));
    await p.finishes("resume");
    expect(alive()).toBe(false);
  });

  test("of several that start together, exactly one gets the lock", async () => {
    const { p } = await halted();
    p.script.worker = hang;
    const codes = [];
    const runs = [1, 2, 3].map(() => p.tilth("resume").then(({ code }) => codes.push(code)));
    await until(() => codes.length === 2);
    await p.tilth("stop");
    await Promise.all(runs);
    expect(codes).toEqual([6, 6, 130]);
  });

  test("a closed stdout does not end the run", async () => {
    const p = await project({ prd: tasks(2) });
    const { child, done } = p.spawn("run");
    child.stdout.destroy();
    expect([(await done).code, p.subjects().length]).toEqual([0, 2]);
  });
});
