import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { withInheritedDone } from "../../src/session/task-file/load.ts";
import { finishedInEarlierReading, readPlan } from "../../src/tasks/read.ts";
import { put, ROOT } from "../kit/project.ts";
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

  test("passes on to the next session what it finished and could not mark done", async () => {
    const path = join((await machineOf(fixture)).repo, "tasks.md");
    const marks = finishedInEarlierReading(path, { start: {}, listed: JSON.parse(stored("summary.json")).tasks });
    const { plan } = withInheritedDone(readPlan(path), marks);
    expect(plan.tasks.filter(({ status }) => status === "done").map(({ id }) => id)).toEqual(["T001", "2.1", "2.2"]);
  });
});

describe("a session of the second release, whose tasks are steps today", () => {
  const fixture = join(ROOT, "test/fixtures/format-1-additions");

  test("still follows edits to its file", async () => {
    const p = await machineWithSession(fixture);
    const path = join(p.repo, "tasks.md");
    put(path, `${readFileSync(path, "utf8").replace("Add a manual", "Add a guide")}\n- [ ] T004 Add an index\n`);
    await p.finishes("resume --note 8080");
    expect(p.subjects().slice(2)).toEqual(["T003: Add a guide", "T004: Add an index"]);
  });

  test("is continued by a scheduled run, though its file would be refused today", async () => {
    const p = await machineWithSession(fixture);
    put(join(p.repo, "tasks.md"), "## Definition of Done\n- [ ] Serve the notes\n");
    expect((await p.tilth("validate tasks.md")).code).toBe(2);
    await p.finishes("run tasks.md --wake");
    expect(p.subjects()).toEqual(["T001: Add the store", "T-2fc28788: Serve the notes"]);
  });
});
