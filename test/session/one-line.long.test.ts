import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { project, put, scratch, task, tasks } from "../kit/project.ts";
import { bash, block, diligent, inOrder, submit } from "../kit/replies.js";
import { BREAK, FEATURE, withMakefile } from "../kit/till.ts";

const SENTENCE = ["run", "Double an amount"];
const CAP = { TILTH_MAX_ITERATIONS_PER_TASK: "3" };
const ran = (p) => [...new Set(p.events("command_ran").map(({ command }) => command))];

describe("a sentence", () => {
  test("is resumed, steered and reported like any session, and may be given again after the merge", async () => {
    const p = await withMakefile({ worker: inOrder([block("How?"), bash(FEATURE)]) });
    await p.stops(SENTENCE, "blocked", 3);
    await p.finishes(["resume", "--note", "Multiply."]);
    p.script.worker = diligent;
    await p.tilth(["note", "Add a file.", "--task", "T-1"]);
    await p.finishes("resume");
    expect(p.subjects()).toEqual(["T-1: Double an amount", "note-1: Add a file."]);
    for (const line of ["status", "report", "report --format junit"])
      expect((await p.tilth(line)).stdout).toContain("Double an amount");
    p.git("merge", "--quiet", p.branch());
    p.clock.jump(2000);
    await p.finishes(SENTENCE);
    expect(p.subjects()).toHaveLength(1);
  });

  test("goes on from a remote on another machine", async () => {
    const f = await fleet({ worker: inOrder([block("How?")], diligent) });
    await (await f.runner()).stops([...SENTENCE, "--remote", "origin"], "blocked", 3);
    const other = await f.runner();
    other.script.worker = diligent;
    await other.finishes(["resume", "--remote", "origin", "--note", "So."]);
    expect(other.summary().sentence).toBe("Double an amount");
  });

  test.each(["prd.jsn", "plans/my plan.md", "my plans/tasks.md"])(
    "is not made of the mistyped name %j",
    async (name) => {
      const p = await project({ files: { "my plans/other.md": "" } });
      expect([(await p.tilth(["run", name])).code, p.sessions(), p.requests()]).toEqual([2, [], []]);
    },
  );

  test("is not made of a path that exists", async () => {
    const p = await project({ files: { "my plan.md": "- [ ] T-1 From the file\n" } });
    await p.finishes(["run", "my plan.md"]);
    expect(p.subjects()).toEqual(["T-1: From the file"]);
  });
});

describe("detected commands", () => {
  test.each([
    ["run TODO.md", "iter_cap", ["make test"]],
    ["run issues.jsonl", "iter_cap", ["make test"]],
    ["run TODO.md --keep-going", "iter_cap", ["make test"]],
    ["run TODO.md --check true", "all_done", ["true"]],
    ["run TODO.md --no-detect", "all_done", []],
    ["run prd.json", "all_done", []],
  ])("%s ends broken work as %s", async (line, reason, commands) => {
    const files = { "issues.jsonl": '{"id": "T-1", "title": "Double it", "status": "open"}\n' };
    const p = await withMakefile({ files, env: CAP, worker: inOrder([bash(BREAK)]) });
    await p.tilth(line);
    expect([p.summary().stop.reason, ran(p)]).toEqual([reason, commands]);
  });

  test("stay with the session whatever the checkout becomes, until a flag overrides them", async () => {
    const p = await withMakefile({ env: CAP, worker: inOrder([bash(BREAK)]) });
    await p.stops("run TODO.md", "iter_cap", 3);
    for (const name of ["Makefile", "TODO.md"]) rmSync(join(p.repo, name));
    await p.stops("resume", "iter_cap", 3);
    await p.finishes("resume --check true");
  });

  test("are not given to a session that began without them", async () => {
    const p = await withMakefile({ worker: inOrder([bash(BREAK), block("Sure?")]) });
    await p.stops("run TODO.md --no-detect", "blocked", 3);
    await p.finishes("resume --detect --note Yes.");
    expect(ran(p)).toEqual([]);
  });

  test("are those of the plan's own package", async () => {
    const files = { "api/Makefile": "test:\n\tls kept\n", "api/kept": "", "api/docs/TODO.md": "- [ ] T-1 Tidy\n" };
    const p = await withMakefile({ files, env: CAP, worker: inOrder([bash("rm api/kept")]) });
    const { out } = await p.stops("run api/docs/TODO.md", "iter_cap", 3);
    expect([out.includes("`make test`; in api"), p.summary().checks_elsewhere]).toEqual([true, undefined]);
  });

  test("still compile the code where its tests were failing", async () => {
    const bin = scratch();
    put(join(bin, "go"), '#!/bin/sh\ntest "$1" = build && test ! -f broken\n', 0o755);
    const env = { ...CAP, PATH: `${bin}:${process.env.PATH}` };
    const p = await project({ files: { "go.mod": "module a\n" }, env, worker: inOrder([bash("touch broken")]) });
    expect((await p.stops(SENTENCE, "iter_cap", 3)).out).toContain("the checks are now: go build");
    await p.stops("resume", "iter_cap", 3);
  });

  test("that do not work on the base are left out for good, and the others run once before the work", async () => {
    const bin = scratch();
    put(join(bin, "npm"), '#!/bin/sh\ntest "$1" = test\n', 0o755);
    const files = { "package-lock.json": "", "package.json": '{"scripts": {"lint": "x", "test": "y"}}' };
    const env = { PATH: `${bin}:${process.env.PATH}` };
    const p = await withMakefile({ files, env, worker: inOrder([block("How?"), bash(FEATURE)]) });
    const { out } = await p.stops("run TODO.md", "blocked", 3);
    expect(out).toMatch(
      /warning: before any work, the detected setup command `npm ci` .*left out.*`npm run lint` .*left out/s,
    );
    expect(p.events("command_ran")).toHaveLength(3);
    expect((await p.finishes("resume --note So.")).out).toContain("checks  `npm test`\n");
    expect(p.summary().tasks[0].checks_passed).toEqual(["npm test"]);
    for (const line of ["status", "report"]) expect((await p.tilth(line)).stdout).toMatch(/left out: .*npm ci.*lint/);
    expect(
      new Set(
        p
          .events("command_ran")
          .slice(3)
          .map(({ command }) => command),
      ),
    ).toEqual(new Set(["npm test"]));
  });
});

describe("a plan that was never committed", () => {
  test.each([
    ["merged", (p) => p.git("merge", "--quiet", p.branch()), 1],
    ["not merged", () => {}, 3],
  ])("has only that left to do which HEAD lacks: %s", async (_, after, count) => {
    const p = await project();
    p.put("prd.draft.json", JSON.stringify(tasks(2)));
    await p.finishes("run prd.draft.json");
    after(p);
    p.clock.jump(2000);
    p.put("renamed.json", JSON.stringify(tasks(3)));
    expect((await p.tilth("validate renamed.json")).out).toContain(`${count} to run`);
    await p.finishes("run renamed.json");
    expect(p.subjects()).toHaveLength(count);
  });

  test("knows a finished task that was renumbered, and runs its new twin", async () => {
    const p = await project();
    const planOf = (...titles) => JSON.stringify(titles.map((title, index) => task(index + 1, { title, ...SAME })));
    const SAME = { description: "Do it", acceptance_criteria: ["It is done"] };
    p.put("draft.json", planOf("One"));
    await p.finishes("run draft.json");
    p.git("merge", "--quiet", p.branch());
    p.put("draft.json", planOf("New", "One", "One"));
    const listed = JSON.parse((await p.tilth("validate draft.json --json")).stdout).tasks;
    expect(listed.map(({ status }) => status)).toEqual(["pending", "done", "pending"]);
  });

  test("differs from a task that a person has reopened", async () => {
    const p = await project();
    await p.finishes();
    p.git("merge", "--quiet", p.branch());
    p.git("checkout", "HEAD~1", "--", "prd.json");
    await p.finishes();
    expect(p.requests("evaluator")).toHaveLength(2);
  });
});

describe("an unsure plan", () => {
  const files = { "plan.md": "# Plan\n\n## Tareas\n\n- [ ] Sumar\n\n## Criterios de éxito\n\n- [ ] Nadie se queja\n" };
  const worker = ({ turn, nth }) => (turn === 0 ? bash(`echo ${nth} >> done.txt`) : submit());

  test.each([
    ["a terminal", "run plan.md", { terminal: true, typed: "1\n" }, 1],
    ["a terminal that gets no number", "run plan.md", { terminal: true, typed: "\n" }, 2],
    ["--section", "run plan.md --section tareas", {}, 1],
    ["nobody", "run plan.md", {}, 2],
  ])("is settled by %s, also for a resume and for marking tasks done", async (_, line, host, count) => {
    const p = await project({ files, worker });
    const { out } = await p.tilth(line, {}, host);
    await p.finishes("resume");
    expect([p.subjects().length, p.show("plan.md").match(/\[x\]/g).length]).toEqual([count, count]);
    expect(out.includes("--section 'Criterios de éxito'")).toBe(count === 2);
  });
});

describe("an error hands over the next line", () => {
  test("with no prd.json, for each plan that has work left", async () => {
    const open = "- [ ] T001 a\n";
    const files = {
      "TODO.md": open,
      "specs/my search/tasks.md": open,
      "PLAN.md": "- [x] a\n",
      "docs/plan.md": "Prose.",
    };
    const p = await project({ files });
    rmSync(join(p.repo, "prd.json"));
    const { code, out } = await p.tilth("run");
    expect([code, out.match(/(?<=^ {2}tilth run ).*?(?= +#)/gm).sort()]).toEqual([
      2,
      ["'specs/my search/tasks.md'", "TODO.md"],
    ]);
  });

  test("with no model, for each key and agent, none of which is used", async () => {
    const [p, bin] = [await project(), scratch()];
    put(join(bin, "opencode"), "#!/bin/sh\n", 0o755);
    const unset = { TILTH_WORKER_MODEL: "", TILTH_BASE_URL: "", TILTH_API_KEY: "" };
    const { code, out } = await p.tilth("run", {
      ...unset,
      OPENAI_API_KEY: "sk-made-up-0123456789",
      PATH: `${bin}:${p.env.PATH}`,
    });
    expect(out).toMatch(/--provider openai --model MODEL +OPENAI_API_KEY is set.*--worker-agent opencode/s);
    expect([code, out.includes("sk-made-up"), p.sessions()]).toEqual([2, false, []]);
  });

  test.each(["EVALUATOR", "ESCALATION", "FALLBACK"])("for an unpriced %s model under a dollar cap", async (role) => {
    const p = await project({ env: { TILTH_WORKER_PRICE: "1/1", [`TILTH_${role}_MODEL`]: "unheard-of" } });
    expect((await p.tilth("run --max-dollars 5")).out).toMatch(
      new RegExp(`warning: unheard-of has no known price.*TILTH_${role}_PRICE.*▸ T-1`, "s"),
    );
  });
});

test("a worker is never told to un-ignore node_modules", async () => {
  const p = await project({
    prd: { checks: ["ls node_modules/a"], tasks: tasks(1) },
    files: { ".gitignore": "node_modules\n" },
    worker: inOrder([bash("mkdir -p node_modules/a; touch node_modules/a/b work.txt")]),
  });
  await p.finishes();
  expect(p.results()[1]).toMatch(/node_modules\nKeep them ignored/);
  expect(p.results()[1]).not.toContain("un-ignore");
});
