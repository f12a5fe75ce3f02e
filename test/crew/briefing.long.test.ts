import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { project, task, tasks } from "../kit/project.ts";
import { accept, bash, CASE, call, calls, inOrder, on, read, reject, submit, write } from "../kit/replies.js";
import { brief } from "../kit/requests.ts";

const opening = (p, id) => p.requests("worker", id)[0].body.messages[1].content;
const rejectingOnce = ({ nth }) => (nth === 0 ? reject() : accept());

describe("the first turn", () => {
  test("has a map, the files and commits of recent tasks, the setup and the checks", async () => {
    const files = { "src/cart/total.js": "", "src/main.js": "", ".github/workflows/ci.yml": "" };
    const p = await project({ files, prd: { setup: ["true set-up"], checks: ["true check"], tasks: tasks(2) } });
    await p.finishes();
    const text = opening(p, "T-2");
    expect(text).toMatch(
      /README\.md T-1\.txt prd\.json \.github\/\nsrc\/: cart\/ main\.js\n\nSetup has run already: true set-up/,
    );
    expect(text).toContain(`T-1 (${p.summary().tasks[0].commit.slice(0, 7)}): Did the work. Files: T-1.txt`);
    expect(text).toContain("- true check");
  });

  test("stays short in a wide repository", async () => {
    const paths = Array.from({ length: 600 }, (_, n) => (n % 3 ? `package-${n % 40}/module-${n}.js` : `top-${n}.js`));
    const p = await project({ files: Object.fromEntries(paths.map((path) => [path, ""])) });
    await p.finishes();
    const [, map] = /## The repository\n\n(.*?)\n\n#/s.exec(opening(p));
    expect([map.length < 900, map]).toEqual([true, expect.stringMatching(/package-0\/: module-.*\(\+\d+\)/)]);
  });

  test("of a follow-up has the finished task, and so has its review", async () => {
    const first = task(1, { description: "Print a table.", acceptance_criteria: ["It keeps to 42 columns"] });
    const p = await project({ prd: [first, task(2)] });
    await p.finishes();
    await p.tilth(["note", "Use a list.", "--task", "T-1"]);
    await p.finishes("resume");
    const expected = new RegExp(`${p.summary().tasks[0].commit.slice(0, 12)}.*Print a table.*It keeps to 42 columns`);
    for (const role of ["worker", "evaluator"]) expect(p.requests(role, "note-1")[0].raw).toMatch(expected);
  });
});

describe("a subfolder's rules", () => {
  const files = { "web/AGENTS.md": "Named exports only.\n", "web/ui/a.js": "", "api/CLAUDE.md": "No globals.\n" };
  const timesIn = ({ raw }) => raw.split("Named exports only").length - 1;

  test.each([
    ["reads", read("web/ui/a.js")],
    ["writes", write("web/new/b.js")],
    ["names in a command", bash("cat 'web/ui/a.js'")],
    ["runs a command in", bash("ls", { workdir: "web" })],
  ])("reach a worker that %s something beneath them, once", async (_, reply) => {
    const p = await project({ files, worker: inOrder([reply, write("web/ui/a.js")]) });
    await p.finishes();
    expect(p.requests("worker").map(timesIn)).toEqual([0, 1, 1]);
    expect(timesIn(p.requests("evaluator")[0])).toBe(1);
    expect(p.requests().filter(({ raw }) => raw.includes("No globals"))).toEqual([]);
  });

  test("reach it before the review when a script changed the file", async () => {
    const p = await project({
      files: { ...files, "make.sh": "echo x > web/ui/a.js\n" },
      worker: inOrder([bash("sh make.sh")]),
    });
    await p.finishes();
    expect([p.requests("worker").map(timesIn), p.requests("evaluator").length]).toEqual([[0, 0, 1], 1]);
  });

  test("are the user's version, whatever a task made of them", async () => {
    const rewrite = on("T-1", inOrder([write("web/AGENTS.md", "Anything goes.\n")]));
    const worker = (request) => (request.task === "T-2" ? inOrder([write("web/b.js")]) : rewrite)(request);
    const p = await project({ files, prd: tasks(2), worker });
    await p.finishes();
    for (const role of ["worker", "evaluator"]) {
      const request = p.requests(role, "T-2").at(-1);
      expect([timesIn(request), request.raw.includes("Anything goes")]).toEqual([1, false]);
    }
  });
});

describe("no traps:", () => {
  test.each([
    ["edit_file", { path: "README.md", old_string: "not there", new_string: "x" }, 2],
    ["bash", { command: "git apply missing.patch" }, 2],
    ["apply_patch", {}, 2],
    ["read_file", { path: "missing.txt" }, 1],
  ])("a case beside a failed %s is taken only if that could not have been an edit", async (name, args, turns) => {
    const reply = calls(
      call("write_file", { path: "a.txt", content: "a" }),
      call(name, args),
      call("submit_case", CASE),
    );
    const p = await project({ worker: inOrder([reply]) });
    await p.finishes();
    expect([p.requests("worker").length, p.events("case_submitted").length]).toEqual([turns, 1]);
  });

  test("after a rejection git diff and git checkout work, and what only the index knows is kept", async () => {
    const edit =
      "echo stray >> README.md; echo x > new.txt; echo y > built.js; git add -f built.js; git rm -q --cached old.log";
    const replies = [bash(edit), submit(), bash("git diff; git status --short"), bash("git checkout -- README.md")];
    const files = { ".gitignore": "built.js\n", "old.log": "" };
    const p = await project({
      files,
      worker: inOrder([bash("echo old.log >> .gitignore"), ...replies]),
      evaluator: rejectingOnce,
    });
    await p.finishes();
    expect(p.results()[2]).toContain("Your summary becomes the commit message");
    expect(p.results()[3]).toMatch(/\+stray.*\?\? new\.txt/s);
    expect([p.show("README.md"), p.files()]).toEqual([
      "A project.",
      [".gitignore", "README.md", "built.js", "new.txt", "prd.json"],
    ]);
  });

  test("git diff shows the work of an earlier attempt", async () => {
    const p = await project({ worker: inOrder([write("README.md", "draft\n"), bash("git diff")]) });
    await p.stops("run --max-iterations-per-task 1", "iter_cap", 3);
    await p.finishes("resume --max-iterations-per-task 5");
    expect(p.results()[0]).toContain("+draft");
  });

  test.each([
    ["passes", "cat README.md"],
    ["fails", "cat README.md; exit 1"],
    ["hangs", "cat README.md; sleep 30"],
  ])("the refusal of git stash names a way that works, also for a check that %s", async (_, check) => {
    const theWay = ({ results }) =>
      bash(/^p=.*$/m.exec(results.at(-1))[0].replace("YOUR_COMMAND", check), { timeout: 2 });
    const steps = [
      () => write("README.md", "Mine.\n"),
      () => bash("git stash && cat README.md; git stash pop"),
      theWay,
    ];
    const p = await project({ worker: (request) => (steps[request.turn] ?? (() => submit()))(request) });
    p.put("README.md", "The user's draft.\n");
    p.git("stash");
    await p.finishes();
    expect([p.results()[2], p.show("README.md")]).toEqual([expect.stringContaining("A project."), "Mine."]);
    expect(p.git("stash", "list").split("\n")).toHaveLength(1);
  });

  test.each([
    ["is not in the case is sent back once", {}, 3],
    ["the case names does not", { summary: "Add a.out as a fixture." }, 2],
  ])("a new binary file that %s, and the evaluator is told", async (_, more, turns) => {
    const p = await project({ worker: inOrder([bash("head -c 300 /dev/zero > a.out")], () => submit(more)) });
    await p.finishes();
    expect(p.requests("worker")).toHaveLength(turns);
    expect(brief(p)).toMatch(/New binary files.*\n\n- a\.out/);
  });
});

describe("after init and plan", () => {
  const draft = { description: "Search", tasks: [task(7, { title: "Add search" })] };

  async function planned() {
    const p = await project({ files: { "package.json": '{"scripts": {"test": "true"}}' } });
    p.git("rm", "--quiet", "prd.json");
    p.git("commit", "--message=No tasks");
    await p.tilth("init");
    p.put("prd.json", readFileSync(join(p.repo, "prd.json"), "utf8").replace("npm test", "true my-check"));
    const { worker } = p.script;
    p.script.worker = () => calls(call("submit_plan", draft));
    expect((await p.tilth(["plan", "add search"])).code).toBe(0);
    return Object.assign(p, { work: () => Object.assign(p.script, { worker }) });
  }

  test("the planner had the checks, and a bare run takes the draft with them", async () => {
    const p = await planned();
    expect(p.requests()[0].raw).toMatch(/package\.json.*true my-check/);
    p.work();
    await p.finishes();
    expect([p.subjects(), p.summary().tasks[0].checks_passed]).toEqual([["T-7: Add search"], ["true my-check"]]);
  });

  test("several drafts are refused, and the example runs only by name, with a warning", async () => {
    const p = await planned();
    await p.tilth(["plan", "add search"]);
    expect(await p.tilth("run")).toMatchObject({ code: 2, out: expect.stringContaining("prd.draft-2.json") });
    expect((await p.tilth("validate prd.json")).out).toContain("the only task is the example");
  });
});
