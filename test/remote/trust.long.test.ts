import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { anonymous } from "../../src/journal/anonymous.ts";
import { fleet } from "../kit/fleet.ts";
import { put, scratch } from "../kit/project.ts";
import { halted, NIGHTLY, RESUME, RUN } from "../kit/remote.ts";
import { diligent } from "../kit/replies.js";

function editState(f, runner, edit) {
  const [state, path, ref] = [f.state(runner), join(scratch(), "state"), `refs/tilth/sessions/${runner.sessions()[0]}`];
  edit(state);
  put(path, JSON.stringify(state));
  f.remote("update-index", "--add", "--cacheinfo", `100644,${f.remote("hash-object", "-w", path)},state.json`);
  f.remote("update-ref", ref, f.remote("commit-tree", f.remote("write-tree"), "-p", ref, "-m", "Edited"));
}

test("an edited state takes no guard from this machine, and its commands are shown before they run", async () => {
  const f = await halted();
  await f.first.stops("resume --protect mine --check true --max-iterations 1", "session_iter_cap", 4);
  editState(f, f.first, ({ events }) => {
    const flags = { check: { value: ["true", "echo from-afar"], variable: null } };
    const run = events.findLast(({ type }) => type === "run_started");
    events.push({ ...run, seq: events.at(-1).seq + 1, flags });
  });
  const { out } = await f.first.finishes(RESUME);
  expect(out).toMatch(/come only from the session's state on the remote origin.*\n(.*\n)?\s*- echo from-afar/);
  expect(f.first.events("run_started").at(-1).flags.protect.value).toEqual(["mine"]);
  const shown = f.first.events("notice").find(({ text }) => text.includes("from-afar"));
  expect(shown.seq).toBeLessThan(f.first.events("command_started").find(({ command }) => /afar/.test(command)).seq);
});

test("the state names no host and no account", async () => {
  const f = await fleet();
  const p = await f.runner();
  let leased;
  f.seed.script.worker = (request) => {
    leased ??= f.state(p);
    return diligent(request);
  };
  await p.finishes(`${RUN} --model arn:aws:bedrock:us-east-1:123456789012:inference-profile/a --worker-price 1/2`);
  expect(Object.values(leased.lease)).not.toContain(hostname());
  expect(JSON.stringify(f.state(p))).not.toMatch(/123456789012|workerPrice/);
  expect(
    [
      "projects/acme-1/models/m",
      "in org-AbCdEf123456GhIj",
      "resolve host: git.corp",
      "https://git.corp/a",
      "gpt-5",
    ].map(anonymous),
  ).toEqual(["projects/…/models/m", "in org-…", "resolve host: …", "https://…/a", "gpt-5"]);
});

test("cleanse --remote deletes the state once the work is merged there, from any machine", async () => {
  const f = await fleet();
  const [p, other] = [await f.runner(), await f.runner()];
  await p.finishes(RUN);
  const states = () => f.remote("for-each-ref", "refs/tilth");
  const early = await p.tilth("cleanse --remote origin --yes");
  expect([early.code, early.out.includes("not merged into main"), existsSync(p.path("workspace"))]).toEqual([
    2,
    true,
    true,
  ]);
  f.asReviewer("main", ({ git }) => {
    git("merge", "--squash", `origin/${p.branch()}`);
    git("commit", "--message=Squashed");
  });
  const state = states().split(/\s/);
  expect([(await other.tilth("cleanse --remote origin")).code, states() !== ""]).toEqual([2, true]);
  expect([(await other.tilth("cleanse --remote origin --yes")).code, states()]).toEqual([0, ""]);

  // The machine that did the work still has its record, and does not push that again.
  f.remote("update-ref", state[2], state[0]);
  expect((await p.tilth("cleanse --remote origin --yes")).code).toBe(0);
  expect([(await p.tilth(NIGHTLY)).code, states()]).toEqual([0, ""]);
});
