import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { RemoteRefusal, remoteError } from "../../src/remote/errors.ts";
import { findProgram } from "../../src/support/files.ts";
import { fleet } from "../kit/fleet.ts";
import { serve } from "../kit/model.ts";
import { tasks, until } from "../kit/project.ts";
import { halted, NIGHTLY, SUBJECTS } from "../kit/remote.ts";
import { bash, diligent, endless, hang, inOrder, on, write } from "../kit/replies.js";

const eachRef = (test) => `while read old new ref; do if ${test}; then echo 'rule 13 says no' >&2; exit 1; fi; done`;
const refusesFile = (name) => eachRef(`git log --format= --name-only $new --not --all | grep -qx ${name}`);
const NO_COMMITS_ON_BRANCHES = eachRef(`echo $ref | grep -q heads && [ $new != $(git rev-parse main) ]`);
const NO_FORCE = eachRef(`echo $old | grep -q '[^0]' && ! git merge-base --is-ancestor $old $new`);

async function night(f, flags, reason = "all_done", code = 0) {
  const p = await f.runner();
  const { out } = await p.stops(`${NIGHTLY} ${flags}`.trim(), reason, code);
  return { p, out, branch: p.summary().branch };
}

test.each([
  ["!\ta:refs/heads/b\t[remote rejected] (pre-receive hook declined)", "remote: no", true],
  ["", "fatal: unable to access 'https://host/': The requested URL returned error: 403", true],
  ["!\ta:refs/heads/b\t[remote rejected] (failed to update ref)", "remote: is at 1 but expected 2", false],
  ["!\ta:refs/heads/b\t[rejected] (stale info)", "", false],
  ["", "fatal: unable to access 'https://host/': The requested URL returned error: 502", false],
])("a refusal is told from an outage or a race: %s %s", (stdout, stderr, refused) => {
  expect(remoteError("push", "origin", { ok: false, stdout, stderr }) instanceof RemoteRefusal).toBe(refused);
});

describe("a refusal", () => {
  test("of the branch is reported everywhere, and the next run pushes the work with no model call", async () => {
    const told = [];
    const hook = await serve((_, response, body) => told.push(JSON.parse(body)) && response.end());
    const f = await fleet({ env: { TILTH_NOTIFY_URL: hook.url } });
    f.rule(NO_COMMITS_ON_BRANCHES);
    const { p, out, branch } = await night(f, "", "not_pushed", 7);
    const stops = told.filter(({ type }) => type === "stop");
    for (const text of [out.split("run summary")[1], (await p.tilth("report")).out, stops[0].text])
      expect(text).toMatch(/rule 13 says no.*unpushed\.bundle/s);
    expect(JSON.stringify([told, f.state(p)])).not.toContain("all_done");
    f.rule("");
    await night(f, "");
    expect([f.subjects(branch), p.requests().length]).toEqual([["T-1: Task 1"], 3]);
  });

  test("of a commit stops the spending, is redone only within the caps, and ends when a person pushes", async () => {
    const f = await fleet({ prd: tasks(2), env: { TILTH_MAX_ATTEMPTS_PER_TASK: "2" } });
    f.rule(refusesFile("T-1.txt"));
    const { p: first, branch } = await night(f, "", "not_pushed", 7);
    expect((await night(f, "", "not_pushed", 7)).out).toContain("T-1 never reached the remote");
    const { p } = await night(f, "", "not_pushed", 7);
    expect([p.requests().length, p.summary().counts.done, p.summary().usage.tokens]).toEqual([6, 0, p.served()]);
    expect(p.summary().stop.message).toContain("rule 13");
    f.rule("");
    f.asReviewer(branch, ({ git }) => git("pull", first.path("unpushed.bundle"), branch));
    await night(f, "");
    expect([f.subjects(branch), p.requests().length]).toEqual([SUBJECTS.slice(0, 2), 9]);
  });

  test("of a placeholder leaves the stop its code, and the task goes on from the one before", async () => {
    const f = await halted();
    f.rule(refusesFile("bad"));
    f.seed.script.worker = on("T-2", () => write("bad"));
    expect((await night(f, "", "iter_cap", 3)).out).toContain("not pushed");
    f.seed.script.worker = diligent;
    const { p } = await night(f, "");
    expect([f.subjects(f.branch), p.files().includes("T-2-draft-0.txt")]).toEqual([SUBJECTS, true]);
  });

  test("fails a scheduled run of a finished session, until tilth push succeeds", async () => {
    const f = await fleet();
    const p = await f.runner();
    await p.finishes();
    f.rule(NO_COMMITS_ON_BRANCHES);
    await p.stops(NIGHTLY, "not_pushed", 7);
    f.rule("");
    expect([(await p.tilth("push --remote origin")).code, p.summary().stop.reason]).toEqual([0, "all_done"]);
    expect(existsSync(p.path("unpushed.bundle"))).toBe(false);
  });
});

describe("where force pushes are forbidden", () => {
  test.each([
    ["on branches", "T-1", (f) => f.remote("config", "receive.denyNonFastForwards", "true")],
    ["on every ref", "T-2", (f) => f.rule(NO_FORCE)],
  ])("%s, placeholders travel in the state", async (_, stuck, forbid) => {
    const f = await fleet({ prd: tasks(2), worker: on(stuck, endless) });
    f.asReviewer("main", ({ commit }) => commit("makes-clones-shallow", ""));
    forbid(f);
    await night(f, "--max-iterations-per-task 2", "iter_cap", 3);
    f.seed.script.worker = diligent;
    const { p, branch } = await night(f, "");
    expect([f.subjects(branch), p.files().includes(`${stuck}-draft-0.txt`)]).toEqual([SUBJECTS.slice(0, 2), true]);
  });

  test("a placeholder that is there already is merged over, and a merged branch must be deleted", async () => {
    const f = await halted();
    f.rule(NO_FORCE);
    const { p } = await night(f, "--max-iterations 6", "session_iter_cap", 4);
    expect(f.remote("rev-parse", f.branch)).toBe(p.git("rev-parse", f.branch));
    f.asReviewer("main", ({ git, commit }) => {
      git("merge", "--squash", `origin/${f.branch}`);
      commit("beside", "");
    });
    expect((await night(f, "--max-iterations 0", "not_pushed", 7)).out).toContain(`delete ${f.branch}`);
    f.remote("branch", "-D", f.branch);
    expect((await night(f, "")).out).not.toContain("was deleted");
    expect(f.subjects(f.branch)).toEqual(["T-3: Task 3"]);
  });
});

test("a deleted branch comes back with a warning, whose command discards it from any machine", async () => {
  const f = await halted();
  f.remote("branch", "-D", f.branch);
  const [command] = /(?<=tilth )reset [^`]*/.exec((await night(f, "")).out);
  await (await f.runner()).tilth(`${command} --yes`);
  expect(f.remote("for-each-ref", "--format=%(refname)")).toBe("refs/heads/main");
});

test("a named branch that is somebody else's is neither pushed to, taken up nor deleted", async () => {
  const f = await fleet();
  const p = await f.runner();
  await p.finishes("run --branch feature");
  f.remote("branch", "feature", "main");
  const theirs = f.asReviewer("feature", ({ commit }) => commit("theirs", ""));
  for (const line of ["push", "pr"]) expect((await p.tilth(line)).out).toContain("takes over no branch");
  expect(p.git("log", "--format=%s", "main..feature")).toBe("T-1: Task 1");
  expect([(await p.tilth("reset --yes --remote origin")).code, f.remote("rev-parse", "feature")]).toEqual([0, theirs]);
});

test.each(["--max-tokens 20000", "--max-dollars 20", "--max-dollars-per-run 20"])(
  "5%% of %s is pushed at once, and a push that a signal cuts short is owned up to",
  async (cap) => {
    const costly = { ...write("kept"), usage: { input: 1000, cost: 1 } };
    const f = await fleet({ worker: inOrder([costly, hang()]) });
    const p = await f.runner();
    const { done } = p.start(`${NIGHTLY} ${cap}`);
    await until(() => p.requests().length === 2 && f.state(p).events.some(({ type }) => type === "model_called"));
    f.rule("touch pushing; sleep 60");
    p.signal("SIGINT");
    await until(() => existsSync(`${f.origin}/pushing`));
    p.clock.jump(7000);
    expect(await done).toMatchObject({ code: 130, out: expect.stringMatching(/not pushed.*unpushed\.bundle/s) });
  },
);

test.skipIf(!findProgram("git-lfs", process.env, "/"))(
  "Git LFS content goes with the state too (needs git-lfs)",
  async () => {
    const files = { ".gitattributes": "*.wav filter=lfs -text\n" };
    const f = await fleet({ files, worker: inOrder([bash("seq 9 > horn.wav")], endless) });
    const p = await f.runner();
    p.git("lfs", "install", "--local", "--skip-repo");
    await p.stops(`${NIGHTLY} --keep-going --max-iterations-per-task 1`, "iter_cap", 3);
    expect(execFileSync("find", [`${f.origin}/lfs/objects`, "-type", "f", "-size", "18c"]).length).toBeGreaterThan(0);
  },
);
