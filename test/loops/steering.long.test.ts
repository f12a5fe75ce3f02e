import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ids } from "../kit/finished.ts";
import { fleet } from "../kit/fleet.ts";
import { project, put, task, tasks, until } from "../kit/project.ts";
import { NIGHTLY } from "../kit/remote.ts";
import { accept, block, diligent, endless, inOrder, on, refuse, submit, write } from "../kit/replies.js";
import { meanwhile } from "../kit/timing.ts";

describe("an edit to the task file during a run", () => {
  test.each([
    ["half saved", (p) => p.put("prd.json", '[{"id": "T-1", "ti'), "cannot be read now"],
    ["empty", (p) => p.put("prd.json", ""), "cannot be read now"],
    [
      "another branch's",
      (p) => p.git("switch", "-c", "other") + p.put("prd.json", JSON.stringify([task(9)])),
      "another branch",
    ],
  ])("changes nothing when the file is %s", async (_, edit, warning) => {
    const p = await project({ prd: tasks(2) });
    meanwhile(p, () => edit(p));
    expect((await p.finishes()).out).toContain(warning);
    expect(ids(p)).toEqual(["T-1", "T-2"]);
  });

  test.each([
    ["cancelled", { status: "cancelled" }, []],
    ["reworded", { description: "Anew." }, [true, true]],
  ])("is followed before a retry of the task that it has %s", async (_, edit, retry) => {
    const p = await project({ worker: endless });
    meanwhile(p, () => p.put("prd.json", JSON.stringify([task(1, edit)])));
    await p.tilth("run --retries 1 --max-iterations-per-task 2");
    expect(p.requests("worker").map(({ raw }) => raw.includes("Anew."))).toEqual([false, false, ...retry]);
  });

  test("says that it comes too late for a task at work", async () => {
    const p = await project({ prd: tasks(2) });
    p.script.worker = async (request) => {
      if (request.task === "T-2" && request.turn === 0) {
        p.put("prd.json", JSON.stringify([task(1), task(2, { status: "cancelled" })]));
        await until(() => p.events("notice").some(({ text }) => text.includes("was edited")));
      } else await until(() => p.requests("worker", "T-2").length > 0);
      return diligent(request);
    };
    expect((await p.finishes("run --parallel 2")).out).toContain("warning: T-2 is already running");
  });

  test("that makes an earlier commit the last has it checked in a fresh checkout", async () => {
    const prd = (list) => ({ setup: ["cat ap? > built"], checks: ["grep -q good built"], tasks: list });
    const files = { app: "good", ".gitignore": "built" };
    const p = await project({
      prd: prd(tasks(2)),
      files,
      worker: ({ task, turn }) => (turn ? submit() : write("app", task === "T-1" ? "bad" : "good")),
    });
    meanwhile(p, () => p.put("prd.json", JSON.stringify(prd(tasks(1)))));
    await p.finishes();
    expect([ids(p), p.show("app")]).toEqual([["T-1", "proof-1"], "good"]);
  });
});

describe("tilth note", () => {
  test.each(["worker", "evaluator"])("during the %s's call reaches both before the commit", async (role) => {
    const p = await project();
    meanwhile(p, async () => expect((await p.tilth(["note", "Say please."])).code).toBe(0), role);
    await p.finishes();
    for (const reader of ["worker", "evaluator"]) expect(p.requests(reader).at(-1).raw).toContain("Say please.");
    expect([ids(p), p.events("note_left").length]).toEqual([["T-1"], 1]);
  });

  test("reaches a task that was just added, and never revives a cancelled one", async () => {
    const p = await project({ prd: tasks(2) });
    const said = [];
    meanwhile(p, async () => {
      await p.tilth("note Red --task T-2");
      p.put("prd.json", JSON.stringify([task(1), task(2, { status: "cancelled" }), task(3)]));
      for (const id of ["T-2", "T-3"]) said.push((await p.tilth(`note Blue --task ${id}`)).code);
    });
    await p.finishes();
    expect([said, ids(p)]).toEqual([
      [2, 0],
      ["T-1", "T-3"],
    ]);
    expect(p.requests("worker", "T-3")[0].raw).toContain("Blue");
  });

  test("that came too late is told, and outlasts a merge", async () => {
    const p = await project({ prd: tasks(2) });
    p.script.worker = async (request) => {
      if (request.task === "T-2") await p.tilth("note Late --task T-1");
      return on("T-2", () => block("Which?"))(request);
    };
    expect((await p.stops("run", "blocked", 3)).out).toContain("waits for the next resume: Late");
    p.script.worker = diligent;
    await p.finishes("resume");
    expect((await p.tilth("note Blue --task T-1")).out).toContain("becomes a follow-up");
    p.git("merge", p.branch());
    p.put("prd.json", JSON.stringify([task(1, { status: "done" }), task(3)]));
    await p.finishes("run --wake");
    expect(ids(p)).toEqual(["T-3", "note-2"]);
  });

  test("for a task that is landing becomes a follow-up, though another task takes a turn", async () => {
    const p = await project({ prd: tasks(2) });
    const [landing, noted] = [join(p.root, "landing"), join(p.root, "noted")];
    const hook = `#!/bin/sh\ntouch ${landing}\nuntil [ -e ${noted} ]; do sleep 0.02; done\n`;
    p.put(".git/hooks/commit-msg", hook, 0o755);
    p.script.worker = async (request) => {
      if (request.task === "T-2" && request.turn === 0) {
        await until(() => existsSync(landing));
        await p.tilth("note Blue --task T-1");
      } else if (request.task === "T-2") put(noted, "");
      return diligent(request);
    };
    await p.finishes("run --parallel 2");
    expect(ids(p)).toContain("note-1");
  });

  test("answers a question for the next scheduled run, on another runner too", async () => {
    const f = await fleet({ worker: inOrder([block("Which?"), write("a")]) });
    const a = await f.runner();
    await a.stops(NIGHTLY, "blocked", 3);
    expect((await a.tilth("note Blue --task T-9")).out).toContain("the nearest are: T-1");
    await a.tilth("note Blue");
    await (await f.runner()).finishes(NIGHTLY);
    expect(f.seed.requests("worker").at(-1).raw).toMatch(/Which\?.*Answer: Blue/);
  });
});

test("--only makes an open merge first, since no task starts before it", async () => {
  const checks = ["! test -f T-1.txt || ! test -f strict || test -f merge-1.txt"];
  const p = await project({ prd: { checks, tasks: tasks(3) } });
  meanwhile(p, () => p.put("strict", "") + p.git("add", "strict") + p.git("commit", "--message=Team work"));
  await p.stops("run --follow main --proof off --max-iterations 3", "session_iter_cap", 4);
  await p.finishes("resume --max-iterations 0 --only T-3");
  expect(ids(p)).toEqual(["T-1", "merge-1", "T-3"]);
});

describe("lessons", () => {
  test("reach the evaluator from a case that is cut short", async () => {
    const long = Array.from({ length: 5000 }, (_, n) => n).join(" ");
    const lessons = [long, "Tests need TZ", long];
    const p = await project({ worker: inOrder([write("a"), submit({ lessons })]) });
    await p.finishes();
    expect(p.requests("evaluator")[0].raw).toContain("Tests need TZ");
  });
});

describe("escalation", () => {
  const env = { TILTH_ESCALATION_MODEL: "strong", TILTH_ESCALATION_PRICE: "10/10", TILTH_MAX_ITERATIONS_PER_TASK: "2" };
  const models = (p) => p.requests("worker").map(({ body }) => body.model);

  test("takes over a failed task with its work and its cause, and its spend is shown apart", async () => {
    const p = await project({
      prd: tasks(2),
      env,
      worker: (request) => (request.task === "T-1" && request.body.model !== "strong" ? endless : diligent)(request),
    });
    expect((await p.finishes("run --verbose")).out).toMatch(/by role .*escalation .*\$/);
    expect(models(p)).toEqual(["scripted", "scripted", "strong", "strong", "scripted", "scripted"]);
    expect(p.requests("worker")[2].raw).toMatch(/T-1-draft-0.*hit iteration cap/);
    expect([p.summary().usage.escalation.tokens, p.events("chain_entered").at(-1).count]).toEqual([
      p.requests("worker")[2].tokens + p.requests("worker")[3].tokens,
      1,
    ]);
  });

  test("is over when a resume has no such model", async () => {
    const p = await project({ env, worker: (request) => (request.nth < 2 ? endless(request) : refuse(401)) });
    await p.tilth("run");
    p.script.worker = diligent;
    await p.finishes("resume", { TILTH_ESCALATION_MODEL: "" });
    expect([models(p).includes("strong"), p.summary().usage.escalation.tokens]).toEqual([true, 0]);
  });

  test.each([
    ["once", endless, "iter_cap", 4],
    ["never for a question", () => block("Which?"), "blocked", 1],
  ])("is tried %s", async (_, worker, reason, calls) => {
    const p = await project({ env, worker });
    await p.stops("run", reason, 3);
    expect(models(p)).toHaveLength(calls);
  });
});

const even = (script) => (request) => ({ ...script(request), usage: { input: 990, output: 10 } });

test("a forecast names the cap that will be reached, once, with a value that is enough", async () => {
  const p = await project({ prd: tasks(8), worker: even(diligent), evaluator: even(accept) });
  const { out } = await p.stops("run --max-tokens 15000", "token_cap", 4);
  expect(out.match(/at the rate so far.*/g)).toEqual([
    expect.stringMatching(/TILTH_MAX_TOKENS=15,000 .* about 2 more tasks of the 5 left. 27,000 /),
  ]);
  expect((await p.finishes("resume --max-tokens 27000")).out).not.toContain("at the rate so far");
});

test.each([
  ["--max-dollars 13 --max-iterations 12", /TILTH_MAX_DOLLARS=13 .* about 1 more task of the 5 left. 27 /],
  ["--max-dollars-per-run 13", /TILTH_MAX_DOLLARS_PER_RUN=13 .* about 1 more task /],
  ["--max-dollars 19 --max-iterations 7", /TILTH_MAX_ITERATIONS=7 .* about 0 more tasks of the 5 left. 18 /],
])("with %s, the forecast is of the cap that is reached first", async (flags, forecast) => {
  const costly = (script) => (request) => ({ ...script(request), usage: { cost: 1 } });
  const worker = on("T-4", () => block("Which?"));
  const p = await project({ prd: tasks(8), worker: costly(worker), evaluator: costly(accept) });
  expect((await p.tilth(`run ${flags}`)).out).toMatch(forecast);
});

test("no forecast is made of a cap that lets the last task finish", async () => {
  const p = await project({ prd: tasks(4), worker: even(diligent), evaluator: even(accept) });
  expect((await p.finishes("run --max-tokens 10000")).out).not.toContain("at the rate so far");
});
