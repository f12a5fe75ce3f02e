import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { by, scriptedGitHub } from "../kit/github.ts";
import { ROOT } from "../kit/project.ts";
import { machineOf, machineWithSession } from "../kit/stored.ts";

// T-1, T-2 and T-4 ran in parallel and are done, with test results, a page and coverage. T-3 was dropped. A red job and
// the issue GH-1 are done, and GH-2 asked a question.
describe("a session of format-1-results", () => {
  const fixture = join(ROOT, "test/fixtures/format-1-results");
  const stored = JSON.parse(readFileSync(join(fixture, "session/summary.json"), "utf8"));

  async function expectToGoOn(p, line) {
    const github = await scriptedGitHub();
    const issue = (number, title, body) => {
      return { id: number, number, title, body, state: "open", label: "tilth", thread: [], ...by("ann") };
    };
    github.access.ann = "write";
    github.issues.push(
      issue(2, "Serve the till", "Blocked by #1\n\n- [ ] It listens"),
      issue(1, "Add a receipt", "- [ ] It adds up"),
    );
    // With `serve` in the checkout's task file, a run would need a browser.
    const { serve, ...prd } = JSON.parse(p.git("show", "main:prd.json"));
    p.put("prd.json", `${JSON.stringify(prd, null, 2)}\n`);
    const env = { ...github.env, GITHUB_REPOSITORY: github.name, TILTH_BROWSER: "no-such-browser" };
    await p.finishes(`${line} --note 8080`, env);
    expect(p.subjects().slice(4)).toEqual([
      "Drop T-3",
      "ci-1: Make CI pass: spelling",
      "Review of prd.json",
      "GH-1: Add a receipt",
      "GH-2: Serve the till",
    ]);
    expect([p.show("draft.txt"), p.files().includes("T-3.txt")]).toEqual(["draft.txt", false]);
    expect(new Set(p.requests("worker").map(({ task }) => task))).toEqual(new Set(["GH-2"]));
    expect(p.requests("evaluator", "GH-2")[0].raw).toMatch(/Which port\?.*8080/);
    const outcomes = ({ tasks }) =>
      tasks.slice(0, -1).map(({ id, status, commit, proof, findings }) => ({ id, status, commit, proof, findings }));
    expect(outcomes(p.summary())).toEqual(outcomes(stored));
    expect(p.summary().usage.tokens).toBe(stored.usage.tokens + p.served());
    expect((await p.tilth("report")).stdout).toMatch(/Failing: `spelling`\. Passing: `unit`/);
  }

  test("opens whole from its folder", async () => {
    const p = await machineWithSession(fixture);
    const { journal_bytes, ...summary } = p.summary();
    expect(JSON.parse((await p.tilth("status --json")).stdout)).toMatchObject(summary);
    const { stdout: page } = await p.tilth("report --format html");
    const pictures = readdirSync(p.path("pictures")).map((name) => readFileSync(p.path("pictures", name), "base64"));
    expect(pictures.map((picture) => page.includes(picture))).toEqual([true, true, true, true]);
    await expectToGoOn(p, "resume");
  });

  test("opens whole from a remote", async () => {
    await expectToGoOn(await machineOf(fixture), "resume --remote origin");
  });
});
