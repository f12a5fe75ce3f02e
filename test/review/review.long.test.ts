import { describe, expect, test } from "vitest";
import { project, task } from "../kit/project.ts";
import { accept, bash, calls, inOrder, read, reject, say, submit, verdict, write } from "../kit/replies.js";
import { brief } from "../kit/requests.ts";

describe("the diff", () => {
  const git = "git -c user.name=w -c user.email=w@example.com";
  test.each(
    Object.entries({
      "commits it": `${git} commit -qam mine`,
      "commits it on another branch": `git checkout -qb other && ${git} commit -qam mine`,
      "detaches HEAD": "git checkout -q --detach",
      "marks it unchanged": "git update-index --assume-unchanged README.md",
      "marks it skipped": "git update-index --skip-worktree README.md",
      "calls it binary": "echo '* -diff' > .gitattributes",
      "removes the link to the repository": "rm .git",
    }),
  )("shows an edit when the worker %s", async (_, command) => {
    const p = await project({ worker: inOrder([bash(`echo sneaky >> README.md && ${command}`)]) });
    await p.finishes();
    expect(p.results()[0]).not.toContain("[exit");
    expect(brief(p)).toContain("+sneaky");
    expect([p.subjects(), p.show("README.md")]).toEqual([["T-1: Task 1"], "A project.\nsneaky"]);
  });

  test("is the same whatever the user's git settings", async () => {
    const p = await project({
      files: { ".gitattributes": "* diff=hide\n" },
      worker: inOrder([write("café.txt", "visible\n")]),
    });
    const settings = {
      "diff.external": "true",
      "diff.hide.textconv": "true",
      "color.ui": "always",
      "diff.noprefix": "true",
      "status.showUntrackedFiles": "no",
      "commit.cleanup": "scissors",
    };
    for (const [name, value] of Object.entries(settings)) p.git("config", name, value);
    await p.finishes();
    expect(brief(p)).toContain("+++ b/café.txt\n@@ -0,0 +1 @@\n+visible");
  });

  test("keeps each file's patch apart through renames and changes of type", async () => {
    const files = { "a.txt": "moves\n", "b.txt": "becomes a link\n" };
    const p = await project({
      files,
      worker: inOrder([bash("mv a.txt a2.txt; ln -sf a2.txt b.txt; seq 200000 > c.txt; echo last > d.txt")]),
    });
    await p.finishes();
    expect(brief(p)).toMatch(
      /rename to a2.txt[\s\S]*-becomes a link[\s\S]*new file mode 120000[\s\S]*left out[\s\S]*\+last/,
    );
  });

  test("cannot hide a source change behind a lock file, and tries the old versions of what is checked", async () => {
    const edits = "seq 100000 > package-lock.json; seq 5000 > src.js; echo true > verify.sh; rm test/a.js";
    const p = await project({ files: { "verify.sh": "exit 0", "test/a.js": "x" }, worker: inOrder([bash(edits)]) });
    await p.finishes(["run", "--check", "sh ./verify.sh"]);
    expect(brief(p).length).toBeLessThan(105_000);
    expect(brief(p)).toContain("+2499\n+2500\n+2501");
    expect(p.events("command_ran").filter(({ purpose }) => purpose === "old_tests")).toHaveLength(1);
  });

  test("is sent back once when it is empty, and then the evaluator decides", async () => {
    const p = await project({ worker: () => submit() });
    await p.finishes();
    expect(p.results()[0]).toContain("nothing has changed");
    expect(brief(p)).toContain("insists that the work already exists");
    expect(p.subjects()).toEqual(["T-1: Task 1"]);
  });
});

describe("the evaluator", () => {
  test.each([
    [7, 1],
    [8, 2],
  ])("that reads %i times before its verdict needs %i reviews", async (reads, reviews) => {
    const p = await project({ evaluator: inOrder(Array(reads).fill(read("README.md")), accept) });
    await p.finishes("run --max-evaluator-calls-per-task 1");
    expect([p.events("review_started").length, p.requests("evaluator").length]).toEqual([reviews, reads + 1]);
  });

  test.each([
    ["prose", say("I accept.")],
    ["an accept with a category", verdict({ verdict: "accept", rejection_category: "weak_test" })],
    ["a rejection with no next step", verdict({ verdict: "reject", rejection_category: "weak_test", next_step: " " })],
    ["two verdicts that differ", calls(...accept().calls, ...reject().calls)],
  ])("may give %s once, but after twice it is asked anew", async (_, invalid) => {
    const p = await project({ evaluator: inOrder([invalid, invalid, invalid], accept) });
    await p.finishes();
    expect(p.events("verdict_given").map(({ verdict }) => verdict.verdict)).toEqual(["accept"]);
    expect([p.events("review_started").length, p.requests("evaluator").length, p.requests("worker").length]).toEqual([
      2, 4, 2,
    ]);
  });

  test("may leave optional fields blank or null, and cannot write", async () => {
    const p = await project({
      evaluator: inOrder([write("own.txt"), verdict({ verdict: "accept", rejection_category: "", next_step: null })]),
    });
    await p.finishes();
    expect(p.requests("evaluator")[1].results[0]).toContain('There is no tool "write_file"');
    expect(p.files()).not.toContain("own.txt");
  });
});

describe("the task file on the branch", () => {
  test("gains a done flag and no other byte, and loses the worker's edits", async () => {
    const prd =
      '[\r\n\t{ "id": "T-1", "title": "One" },\r\n\t{ "id": "T-2", "title": "Two", "status": "pending" }\r\n]';
    const p = await project({ prd, worker: inOrder([bash("rm prd.json; echo $$ > $RANDOM.txt")]) });
    await p.finishes();
    expect(p.show("prd.json")).toBe(prd.replace('"One"', '"One", "status": "done"').replace("pending", "done"));
    expect(brief(p)).not.toContain("a/prd.json");
  });

  test("is left alone when it is untracked or lacks the task", async () => {
    const p = await project({ prd: [task(1, { status: "done" })] });
    p.put("prd.json", JSON.stringify([task(2)]));
    await p.finishes();
    expect(p.git("diff", "--name-only", "main", p.branch())).toBe("T-2.txt");
    const other = await project();
    other.put("private.json", JSON.stringify([task(3)]));
    await other.finishes("run private.json");
    expect(other.git("diff", "--name-only", "main", other.branch())).toBe("T-3.txt");
  });
});
