import { existsSync, renameSync } from "node:fs";
import { expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { serve } from "../kit/model.ts";
import { put, tasks, until } from "../kit/project.ts";
import { halted, RESUME, RUN, SUBJECTS } from "../kit/remote.ts";
import { diligent, hang, inOrder, on, write } from "../kit/replies.js";

test("SIGTERM pushes the partial work", async () => {
  const f = await fleet({ worker: inOrder([write("kept"), hang()]) });
  const p = await f.runner();
  const { child, done } = p.spawn(RUN, {
    EDITOR: "vi",
    GIT_ASKPASS: "false",
    GIT_SSH_COMMAND: "false",
    GIT_CONFIG_COUNT: "0",
  });
  await until(() => p.requests().length === 2);
  child.kill("SIGTERM");
  expect([(await done).code, f.remote("show", `${p.branch()}:kept`)]).toEqual([143, "kept"]);
  await (await f.runner()).finishes(RESUME);
});

test("a machine that comes back catches up with what others did", async () => {
  const { first, runner } = await halted();
  await (await runner()).stops(`${RESUME} --max-iterations 6`, "session_iter_cap", 4);
  await first.finishes("resume --max-iterations 0");
  expect([first.subjects(), first.summary().usage.tokens, first.git("branch", "--list", "tilth/*")]).toEqual([
    SUBJECTS,
    first.served(),
    "",
  ]);
});

test("a remote that is down mid-run is reported, and the work is pushed later", async () => {
  const f = await fleet({ prd: tasks(2) });
  const p = await f.runner();
  f.seed.script.worker = on("T-1", (request) => {
    if (request.nth === 0) renameSync(f.origin, `${f.origin}.away`);
    return diligent(request);
  });
  expect((await p.stops(RUN, "not_pushed", 7)).out).toMatch(/will try again[\s\S]*not pushed[\s\S]*tilth push/);
  expect([(await p.tilth(RUN)).code, p.sessions().length]).toEqual([2, 1]);
  renameSync(`${f.origin}.away`, f.origin);
  await p.finishes("resume");
  expect(f.subjects(p.branch())).toEqual(SUBJECTS.slice(0, 2));
  expect([
    (await p.tilth("reset --yes --remote origin")).code,
    f.remote("for-each-ref", "--format=%(refname)"),
  ]).toEqual([0, "refs/heads/main"]);
});

test("a remote that comes back in the same run gets the work at once, and --follow waits for it", async () => {
  const f = await fleet({ prd: tasks(3) });
  const p = await f.runner();
  let arrived;
  f.seed.script.worker = (request) => {
    const step = `${request.task} ${request.nth}`;
    if (step === "T-1 0") renameSync(f.origin, `${f.origin}.away`);
    if (step === "T-2 0") renameSync(`${f.origin}.away`, f.origin);
    if (step === "T-3 0") arrived = f.subjects(p.branch());
    return diligent(request);
  };
  expect((await p.finishes(`${RUN} --follow main`)).out).toMatch(/main could not be fetched.*origin is back/s);
  expect(arrived).toEqual(SUBJECTS.slice(0, 2));
});

test("a push that arrived but lost its answer is not taken for another runner's", async () => {
  const f = await fleet({ prd: tasks(2) });
  const p = await f.runner();
  const lose = `${p.root}/lose`;
  const hangUp = `#!/bin/sh\n[ $1 = committed ] && rm ${lose} 2>/dev/null && kill -KILL $PPID\ntrue\n`;
  put(`${f.origin}/hooks/reference-transaction`, hangUp, 0o755);
  f.seed.script.worker = on("T-1", (request) => {
    put(lose, "");
    return diligent(request);
  });
  await p.finishes(RUN);
  expect([existsSync(lose), f.subjects(p.branch()), f.state(p).lease]).toEqual([false, SUBJECTS.slice(0, 2), null]);
});

test("a remote that refuses the first push leaves no session", async () => {
  const f = await fleet();
  put(`${f.origin}/hooks/pre-receive`, "#!/bin/sh\nexit 1\n", 0o755);
  const p = await f.runner();
  expect([(await p.tilth(RUN)).code, p.sessions()]).toEqual([2, []]);
});

test("report and dlq reach every session on the remote from another machine", async () => {
  const hook = await serve((_, response) => response.writeHead(500).end());
  const f = await fleet({ env: { TILTH_NOTIFY_URL: hook.url } });
  const [a, b, c] = [await f.runner(), await f.runner(), await f.runner()];
  await Promise.all([a.finishes(RUN), b.finishes(RUN)]);
  const listed = JSON.parse((await c.tilth("dlq list --remote origin --json")).stdout);
  expect(new Set(listed.map(({ session }) => session))).toEqual(new Set([...a.sessions(), ...b.sessions()]));
  expect((await c.tilth("report --remote origin")).stdout).toContain("Task 1");
});
