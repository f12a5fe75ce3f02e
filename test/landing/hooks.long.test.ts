import { describe, expect, test } from "vitest";
import { project, tasks } from "../kit/project.ts";
import { inOrder, submit, write } from "../kit/replies.js";
import { script, signTimes } from "../kit/repository.ts";

describe("hooks and signing", () => {
  test("message hooks apply from core.hooksPath, and a complaint goes to the worker", async () => {
    const p = await project({ worker: inOrder([write("a"), submit(), submit({ summary: "For TICKET-1." })]) });
    p.put(
      ".hooks/commit-msg",
      script('grep -q TICKET "$1" || { echo name-a-ticket; exit 1; }; echo "Checked: yes" >> "$1"'),
      0o755,
    );
    p.git("add", "--all");
    p.git("commit", "--message=Add a hook");
    p.git("config", "core.hooksPath", ".hooks");
    await p.finishes();
    expect(p.results()[1]).toContain("name-a-ticket");
    expect(p.git("log", "-1", "--format=%B", p.branch())).toMatch(/Tilth-Task: T-1\nChecked: yes$/);
    expect(p.requests("evaluator")).toHaveLength(1);
  });

  test("pre-commit runs once for the same files", async () => {
    const p = await project();
    p.put(".git/hooks/pre-commit", script("true"), 0o755);
    await p.finishes();
    expect(p.events("command_ran")).toMatchObject([{ kind: "hook", command: "pre-commit" }]);
  });

  test("a hook that fails only after the accept still sends the work back", async () => {
    const p = await project({ worker: inOrder([write("a"), submit(), write("ok")]) });
    p.put(".git/hooks/prepare-commit-msg", script("test -f ok || { echo complaint; exit 1; }"), 0o755);
    await p.finishes();
    expect(p.events("case_returned")).toMatchObject([{ why: "hook" }]);
    expect([p.results()[1], p.requests("evaluator").length]).toEqual([expect.stringContaining("complaint"), 2]);
  });

  test("hooks that only the checkout has installed still apply", async () => {
    const p = await project({
      files: { ".gitignore": ".husky/_" },
      worker: inOrder([write("a"), submit(), write("ok")]),
    });
    p.put(".husky/_/pre-commit", script("test -f ok"), 0o755);
    p.git("config", "core.hooksPath", ".husky/_");
    await p.finishes();
    expect(p.files()).toContain("ok");
  });

  test("the conventional form follows a refusal, and then comes first; trailers survive a hook", async () => {
    const p = await project({ prd: tasks(2) });
    p.put(".git/hooks/commit-msg", script('grep "^feat: [a-z]" "$1" > "$1.new" && mv "$1.new" "$1"'), 0o755);
    await p.finishes("run --commit-prefix feat:");
    expect(p.subjects()).toEqual(["feat: task 1 (T-1)", "feat: task 2 (T-2)"]);
    expect(p.events("command_ran").map(({ ok }) => ok)).toEqual([false, true, true]);
    expect(p.git("log", "-1", "--format=%(trailers:key=Tilth-Task,valueonly)", p.branch())).toBe("T-2");
  });

  test.each([
    ["the same change", [], 1],
    ["another change", [write("b")], 2],
  ])("the worker is asked for a subject, and %s takes its reviews", async (_, edits, reviews) => {
    const worker = inOrder([write("a"), submit(), ...edits, submit({ commit_subject: "core: Add a\nfor #1" })]);
    const p = await project({ worker });
    p.put(".git/hooks/commit-msg", script('grep -q ^core: "$1"'), 0o755);
    await p.finishes();
    expect(p.results()[1]).toContain("commit_subject");
    expect([p.subjects(), p.requests("evaluator").length]).toEqual([["core: Add a for #1"], reviews]);
    expect(p.requests("evaluator").at(-1).raw).not.toContain("a/prd.json");
  });

  test("a hook that takes no message stops the run, and the accept is kept", async () => {
    const p = await project();
    p.put(".git/hooks/commit-msg", script('grep -q ^ABC-1 "$1" || { echo needs-a-ticket; exit 1; }'), 0o755);
    expect((await p.stops("run", "config_error", 2)).out).toMatch(/needs-a-ticket.*--commit-prefix/s);
    await p.finishes("resume --commit-prefix ABC-1");
    expect([p.subjects(), p.requests("evaluator").length]).toEqual([["ABC-1 T-1: Task 1"], 1]);
  });

  test("a failed signature stops the run and keeps the accept; placeholders skip hooks and signing", async () => {
    const p = await project();
    signTimes(p, 1);
    expect((await p.stops("run", "config_error", 2)).out).toContain("could not be signed");
    expect(p.subjects()).toEqual(["WIP (config_error): T-1: Task 1"]);
    signTimes(p, 2);
    await p.finishes("resume");
    expect([p.git("cat-file", "commit", p.branch()), p.requests().length]).toEqual([
      expect.stringContaining("gpgsig scripted-signature"),
      3,
    ]);
  });
});
