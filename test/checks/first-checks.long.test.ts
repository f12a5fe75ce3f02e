import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { project, put, scratch, tasks, until } from "../kit/project.ts";
import { bash, diligent, hang, submit } from "../kit/replies.js";

/** Two tasks, and a check that fails before any work, leaves a file, and does not end there until `go` exists. */
async function withSlowFirstRun() {
  const go = join(scratch(), "go");
  const check = `touch litter; ls T-* || { until [ -f ${go} ]; do sleep 0.05; done; false; }`;
  return { go, p: await project({ prd: { checks: [check], tasks: tasks(2) } }) };
}

test("other tasks begin during the checks' first run, and hear of its result once", async () => {
  const { go, p } = await withSlowFirstRun();
  p.script.worker = async ({ task, turn }) => {
    if (turn === 0) return bash(`touch ${task}.txt litter ${go}`);
    await until(() => p.events("baseline_taken").length > 0);
    return turn === 1 ? bash("true") : submit();
  };
  await p.finishes("run --parallel 2");
  const timesTold = (id) =>
    p
      .events("message")
      .filter(({ task, message }) => task === id && JSON.stringify(message).includes("before any work began")).length;
  expect([timesTold("T-1"), timesTold("T-2")]).toEqual([1, 1]);
  expect(p.files()).not.toContain("litter");
});

test("a case that is ready before the checks' first run has ended leaves out what that run makes", async () => {
  const { go, p } = await withSlowFirstRun();
  p.script.worker = ({ task, turn }) => (turn === 0 ? bash(`touch ${task}.txt litter`) : submit());
  const run = p.finishes("run --parallel 2");
  await until(() => p.requests("worker").length > 1 && p.events("case_submitted").length > 0);
  put(go, "");
  await run;
  expect(p.git("log", "--format=%h", p.branch(), "--", "litter")).toBe("");
});

test("after an interruption, the checks' first run is not made on a task's work", async () => {
  const { go, p } = await withSlowFirstRun();
  p.script.worker = (request) => (request.turn === 0 ? diligent(request) : hang());
  const run = p.start("run --parallel 2");
  await until(() => p.requests("worker").length > 1);
  p.signal("SIGINT");
  await run.done;
  expect([existsSync(go), p.events("baseline_taken")]).toEqual([false, []]);
  const [{ task }] = p.events("task_started");
  p.script.worker = diligent;
  await p.finishes(`resume --only ${task}`);
  expect([p.events("baseline_taken"), p.subjects().length]).toEqual([[], 1]);
});

test("what the checks leave stays out of work that was saved before their first run had ended", async () => {
  const { go, p } = await withSlowFirstRun();
  p.script.worker = ({ task, turn }) => (turn === 0 ? bash(`touch ${task}.txt litter`) : hang());
  const run = p.start("run --parallel 2");
  await until(() => p.requests("worker").length > 1);
  p.signal("SIGINT");
  await run.done;
  put(go, "");
  p.script.worker = async (request) => {
    await until(() => p.events("baseline_taken").length > 0);
    return diligent(request);
  };
  await p.finishes("resume");
  expect(p.git("log", "--format=%h", p.branch(), "--", "litter")).toBe("");
});
