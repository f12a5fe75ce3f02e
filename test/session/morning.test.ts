import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cancel } from "../../src/tasks/read.ts";
import { project, put, scratch, task, tasks } from "../kit/project.ts";
import { accept, bash, reject, submit, write } from "../kit/replies.js";

test.each([
  ["prd.json", '[{"id":"A","title":"a","status":"pending"}]', '[{"id":"A","title":"a","status":"cancelled"}]'],
  ["prd.json", '[{"id":"A","title":"a"}]', '[{"id":"A","title":"a","status":"cancelled"}]'],
  [
    "prd.json",
    '[{"id":"A","title":"a",\n  "passes": false\n}]',
    '[{"id":"A","title":"a",\n  "passes": false,\n  "status": "cancelled"\n}]',
  ],
  [
    "prd.yaml",
    "tasks:\n  - id: A\n    title: a\n    completed: false\n",
    "tasks:\n  - id: A\n    title: a\n    completed: false\n    status: cancelled\n",
  ],
  ["plan.md", "- [ ] T001 One\n- [x] T002 Two\n", "- [-] T001 One\n- [x] T002 Two\n"],
])("a task is cancelled in the spelling of %s %s", (name, before, after) => {
  const path = join(scratch(), name);
  put(path, before);
  expect([cancel(path, name === "plan.md" ? "T001" : "A"), readFileSync(path, "utf8")]).toEqual([true, after]);
});

test("drop takes a task off the branch only when that is sound, and no later run does it again", async () => {
  const list = [task(1), task(2), task(3, { depends_on: ["T-2"] }), task(4), task(5)];
  const edits = { "T-4": "echo more >> T-1.txt", "T-5": "touch needs-4 T-5.txt" };
  const p = await project({
    prd: `{"checks":["! test -f needs-4 || grep -q more T-1.txt"],"tasks":[\n${list.map((one) => JSON.stringify(one)).join(",\n")}\n]}\n`,
    worker: ({ task, turn }) => (turn ? submit() : edits[task] ? bash(edits[task]) : write(`${task}.txt`)),
  });
  await p.finishes();
  const [tip, calls] = [p.git("rev-parse", p.branch()), p.requests().length];
  for (const [line, message] of [
    ["drop T-2 --yes", /tilth drop T-2 T-3/],
    ["drop T-1 --yes", /same lines of T-1\.txt.*tilth note/s],
    ["drop T-4 --yes", /failed without it.*tilth note/s],
    ["drop T-9 --yes", /T-9/],
    ["drop T-2 T-3", /T-3: Task 3 \(\w+: T-3\.txt\).*add `--yes`/s],
  ])
    expect(await p.tilth(line)).toMatchObject({ code: 2, out: expect.stringMatching(message) });
  expect(p.git("rev-parse", p.branch())).toBe(tip);

  expect(await p.tilth("drop T-2 T-3 --yes")).toMatchObject({ code: 0 });
  const statuses = ["done", "cancelled", "cancelled", "done", "done"];
  expect(p.files().filter((name) => name.startsWith("T-"))).toEqual(["T-1.txt", "T-5.txt"]);
  expect([JSON.parse(p.show("prd.json")), p.summary()].map(({ tasks }) => tasks.map(({ status }) => status))).toEqual([
    statuses,
    statuses,
  ]);
  await p.finishes("resume");
  expect(p.requests()).toHaveLength(calls);
});

test("the final review waits for its cap, objects once, and opens the report", async () => {
  const isFinal = ({ raw }) => raw.includes("# Final review");
  const p = await project({
    prd: tasks(2),
    evaluator: (request) => (isFinal(request) ? reject("Join them.") : accept()),
  });
  await p.stops("run --final-review --max-iterations 4", "session_iter_cap", 4);
  await p.finishes("resume --max-iterations 0");
  await p.finishes("resume");
  const reviews = p.requests("evaluator").filter(isFinal);
  expect(reviews.map(({ raw }) => /\+T-1\.txt.*\+T-2\.txt/.test(raw))).toEqual([true]);
  expect([p.subjects().length, p.requests("worker", "final-1")[0].raw]).toEqual([
    3,
    expect.stringContaining("Join them."),
  ]);
  expect((await p.tilth("report")).stdout.split("\n")[2]).toMatch(
    /final review .* objected, which became final.*1 .*done/,
  );
});
