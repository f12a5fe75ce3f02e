import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { untickedIn } from "../../src/session/start/next-session.ts";
import { withInheritedDone } from "../../src/session/task-file/load.ts";
import { readPlan } from "../../src/tasks/read.ts";
import { ROOT } from "../kit/project.ts";
import { machineOf, machineWithSession } from "../kit/stored.ts";

// A scripted session as the first release stored it, under derived ids. It did T001 and all of 2, and T003 asked a question.
describe("a checklist's session of the first release", () => {
  const fixture = join(ROOT, "test/fixtures/checklist-1");
  const stored = (name) => readFileSync(join(fixture, "session", name), "utf8");

  async function expectToGoOn(p, line) {
    const { out } = await p.finishes(`${line} --note 8080`);
    expect(out).not.toContain("has changed since");
    expect(p.subjects().map((subject) => subject.replace(/^T-\w{8}: /, ""))).toEqual([
      "T001 [P] Add the store",
      "2. Add search",
      "T003 Serve the notes",
      "4.1 Write the file",
      "Add a manual",
    ]);
    expect([p.show("draft.txt"), p.show("tasks.md").match(/\[x\] \S+/g)]).toEqual([
      "draft.txt",
      ["[x] T001", "[x] 2.", "[x] T003", "[x] 4.1", "[x] Add"],
    ]);
    const calls = p.requests().length;
    await p.finishes(line);
    expect(p.requests()).toHaveLength(calls);
  }

  test("goes on from its folder", async () => {
    await expectToGoOn(await machineWithSession(fixture), "resume");
  });

  test("still waits for its answer on a remote, and then goes on", async () => {
    const p = await machineOf(fixture);
    await p.tilth("run tasks.md --remote origin --wake");
    expect(p.requests()).toEqual([]);
    await expectToGoOn(p, "resume --remote origin");
  });

  test("leaves marks that still name the same work", async () => {
    const events = stored("events.jsonl")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const marks = events.filter(({ type }) => type === "task_started").map(({ task, wording }) => `${task} ${wording}`);
    const [reading, inherited] = [readPlan(join((await machineOf(fixture)).repo, "tasks.md")), marks.slice(0, 2)];
    const passedOn = untickedIn({ completed: [], start: { inherited } }, reading.plan);
    const { plan } = withInheritedDone(reading, inherited);
    expect(withInheritedDone(reading, passedOn).plan).toEqual(plan);
    expect(plan.tasks.filter(({ status }) => status === "done").map(({ id }) => id)).toEqual(["T001", "2.1", "2.2"]);
  });
});
