import { describe, expect, test } from "vitest";
import { withLessons } from "../../src/journal/fold/lessons.ts";
import { ids } from "../kit/finished.ts";
import { project, task, tasks } from "../kit/project.ts";
import { accept, diligent, inOrder, on, reject, submit, write } from "../kit/replies.js";
import { meanwhile } from "../kit/timing.ts";

describe("an edit to the task file during a run", () => {
  test("cancels, adds and rewords tasks, and is told", async () => {
    const p = await project({ prd: tasks(3) });
    meanwhile(p, () =>
      p.put(
        "prd.json",
        JSON.stringify([task(1), task(2, { status: "cancelled" }), task(3, { description: "Anew." }), task(4)]),
      ),
    );
    expect((await p.finishes()).out).toContain("added: T-4; no longer to do: T-2; changed: T-3");
    expect([ids(p), p.requests("worker", "T-3")[0].raw.includes("Anew.")]).toEqual([["T-1", "T-3", "T-4"], true]);
  });
});

describe("tilth note", () => {
  test("that comes as the worker hands in sends the case back before it costs a review", async () => {
    const p = await project();
    p.script.worker = async (request) => {
      if (request.nth === 1) await p.tilth(["note", "Say please."]);
      return diligent(request);
    };
    await p.finishes();
    expect([p.results()[1], p.requests("evaluator").length]).toEqual([expect.stringContaining("Say please."), 1]);
  });
});

test("--only runs a task and what it waits for, once, and leaves the session unfinished", async () => {
  const p = await project({ prd: [task(1), task(2), task(3, { depends_on: ["T-2"] })] });
  expect([await p.tilth("run --only T-33"), p.sessions()]).toMatchObject([
    { code: 2, out: expect.stringContaining("nearest are: T-3,") },
    [],
  ]);
  expect((await p.finishes("run --only T-3,T-3,")).out).toContain("2 to do: T-2, T-3\n");
  expect([ids(p), p.summary().next]).toEqual([["T-2", "T-3"], expect.stringContaining("tilth resume")]);
  expect((await p.tilth("report")).out).toContain("unfinished");
  await p.finishes("run --wake");
  expect(ids(p)).toEqual(["T-2", "T-3", "T-1"]);
});

describe("lessons", () => {
  test("of accepted work reach later workers and the report, and no later evaluator", async () => {
    const worker = on(
      "T-1",
      inOrder([write("a"), submit({ lessons: ["Wrong guess"] }), submit({ lessons: ["Tests need TZ"] })]),
    );
    const p = await project({
      prd: tasks(2),
      worker,
      evaluator: (request) => (request.task === "T-1" && request.nth === 0 ? reject() : accept()),
    });
    await p.finishes();
    const [first, later] = [p.requests("worker")[0], p.requests("worker", "T-2")[0]];
    expect(later.raw).toMatch(/^(?!.*Wrong guess).*Tests need TZ/);
    expect(later.body.messages[0]).toEqual(first.body.messages[0]);
    expect(p.requests("evaluator").map(({ raw }) => raw.includes("Tests need TZ"))).toEqual([false, true, false]);
    expect((await p.tilth("report")).out).toContain("Tests need TZ");
  });

  test("keep the newest, with no repeats", () => {
    const many = Array.from({ length: 30 }, (_, n) => `${n} ${"x".repeat(300)}`).reduce(
      (known, lesson) => withLessons(known, [lesson]),
      [],
    );
    expect([many.length, many.at(-1).split(" ")[0]]).toEqual([13, "29"]);
    expect(withLessons(["Use `pnpm`.", "b"], ["use pnpm"])).toEqual(["b", "use pnpm"]);
  });
});
