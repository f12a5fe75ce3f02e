import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { project, scratch, tasks, until } from "../kit/project.ts";
import { diligent } from "../kit/replies.js";

const linesOf = (file) => readFileSync(file, "utf8").trim().split("\n");

test("a task in flight finishes on the terms that it began with, and the next gets the new ones", async () => {
  const log = join(scratch(), "log");
  const step = (name) => `echo ${name} $(basename "$PWD") $(cd ..; ls T-*) >> ${log}`;
  const prd = (name) => ({ directory: name, setup: [step(`${name}-setup`)], checks: [step(name)], tasks: tasks(3) });
  const p = await project({ prd: prd("old"), files: { "old/a": "", "new/a": "" } });
  p.script.worker = async (request) => {
    if (request.task === "T-1") await until(() => p.requests("worker", "T-2").length > 0);
    if (request.task === "T-1") p.put("prd.json", JSON.stringify(prd("new")));
    if (request.task === "T-2") await until(() => p.requests("worker", "T-3").length > 0);
    return diligent(request);
  };
  await p.finishes("run --parallel 2");
  expect(linesOf(log).filter((line) => !/^(old|new)(-setup)? \1\b/.test(line))).toEqual([]);
  const checksOf = (id) => new Set(p.events("command_ran").flatMap((ran) => (ran.task === id ? ran.command : [])));
  expect([checksOf("T-2"), checksOf("T-3")]).toEqual([new Set([step("old")]), new Set([step("new")])]);
  expect(linesOf(log)).toContain("new new T-1.txt T-2.txt T-3.txt");
});
