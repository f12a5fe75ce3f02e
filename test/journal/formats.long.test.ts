import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT } from "../kit/project.ts";
import { machineOf, machineWithSession } from "../kit/stored.ts";

// Each fixture is a scripted session as a release stored it, and never changes. T-1 is done, and T-2 was rejected once
// and then asked a question.
describe.each(["format-1"])("a session of %s", (format) => {
  const fixture = join(ROOT, "test/fixtures", format);
  const stored = JSON.parse(readFileSync(join(fixture, "session/summary.json"), "utf8"));

  async function expectToGoOn(p, line) {
    expect(JSON.parse((await p.tilth("dlq list --json --remote origin")).stdout)).toHaveLength(4);
    await p.finishes(`${line} --note 8080`);
    expect([p.subjects(), p.show("draft.txt")]).toEqual([["T-1: Task 1", "T-2: Task 2", "T-3: Task 3"], "draft.txt"]);
    expect(p.requests("evaluator", "T-2")[0].raw).toMatch(/Which port\?.*8080.*Name the port/);
    expect(p.summary()).toMatchObject({
      usage: { tokens: stored.usage.tokens + p.served() },
      caps: expect.arrayContaining([expect.objectContaining({ limit: 777_777 })]),
    });
  }

  test("opens whole from its folder", async () => {
    const p = await machineWithSession(fixture);
    const { journal_bytes, ...summary } = p.summary();
    expect(JSON.parse((await p.tilth("status --json")).stdout)).toMatchObject(summary);
    expect((await p.tilth("report --format html")).code).toBe(0);
    await expectToGoOn(p, "resume");
  });

  test("opens whole from a remote", async () => {
    await expectToGoOn(await machineOf(fixture), "resume --remote origin");
  });
});

// T001 is done, with a proof, a finding and a lesson. The next task asked a question, and a note waits for T003.
describe("a session of format-1-additions", () => {
  const fixture = join(ROOT, "test/fixtures/format-1-additions");
  const stored = JSON.parse(readFileSync(join(fixture, "session/summary.json"), "utf8"));

  async function expectToGoOn(p, line) {
    await p.finishes(`${line} --note 8080`);
    const [first, second] = stored.tasks;
    expect(p.subjects()).toEqual(["T001: Add the store", `${second.id}: Serve the notes`, "T003: Add a manual"]);
    expect([p.show("draft.txt"), p.show("tasks.md").match(/\[x\]/g).length]).toEqual(["draft.txt", 3]);
    expect(p.requests("worker", "T003")[0].raw).toMatch(/Tests are shell scripts.*Keep it short/);
    expect(p.summary().tasks[0]).toMatchObject({ proof: first.proof, findings: first.findings, commit: first.commit });
    expect(p.summary().usage.tokens).toBe(stored.usage.tokens + p.served());
  }

  test("opens whole from its folder", async () => {
    const p = await machineWithSession(fixture);
    // That release counted the seconds between the stop and a later note as running time.
    const { journal_bytes, duration_ms, caps, ...summary } = p.summary();
    const corrected = { duration_ms: duration_ms - 3235, caps: [{ name: caps[0].name }, ...caps.slice(1)] };
    expect(JSON.parse((await p.tilth("status --json")).stdout)).toMatchObject({ ...summary, ...corrected });
    await expectToGoOn(p, "resume");
  });

  test("opens whole from a remote", async () => {
    await expectToGoOn(await machineOf(fixture), "resume --remote origin");
  });
});

// The plan's headings are its tasks. The first is done, and the second asked a question.
describe("a Markdown plan's session of format-1-results", () => {
  const fixture = join(ROOT, "test/fixtures/format-1-results/markdown");

  async function expectToGoOn(p, line) {
    const { out } = await p.finishes(`${line} --note 8080`);
    expect(out).not.toContain("has changed since");
    expect(p.subjects()).toEqual(["1: Add the store", "2: Serve the notes", "3: Add a manual"]);
    expect([p.show("draft.txt"), p.requests("worker", "1")]).toEqual(["draft.txt", []]);
    expect(p.show("plan.md")).toMatch(/\[x\] Read it back.*\[x\] Listen.*Add a manual \(done\).*\[ \] Search/s);
  }

  test("opens whole from its folder", async () => {
    const p = await machineWithSession(fixture);
    const { journal_bytes, ...summary } = p.summary();
    expect(JSON.parse((await p.tilth("status --json")).stdout)).toMatchObject(summary);
    await expectToGoOn(p, "resume");
  });

  test("opens whole from a remote", async () => {
    await expectToGoOn(await machineOf(fixture), "resume --remote origin");
  });
});

// Version 0.4.0. The one task is a sentence, with a detected check and a day's budget, and has asked a question.
test.each([
  ["its folder", machineWithSession, "resume"],
  ["a remote", machineOf, "resume --remote origin"],
])("a session of format-1-versioned opens whole from %s", async (_, machine, line) => {
  const fixture = join(ROOT, "test/fixtures/format-1-versioned");
  const stored = JSON.parse(readFileSync(join(fixture, "session/summary.json"), "utf8"));
  const p = await machine(fixture);
  const { out } = await p.finishes(`${line} --note 8080`, { TILTH_WORKER_PRICE: "3/15" });
  expect(out).toMatch(/\$5\.00 per day.*check make test/s);
  expect([p.subjects(), p.show("draft.txt")]).toEqual([["T-1: Serve the till"], "draft.txt"]);
  expect(p.requests("evaluator")[0].raw).toMatch(/Which port\?.*8080/);
  expect(p.summary().usage.tokens).toBe(stored.usage.tokens + p.served());
});
