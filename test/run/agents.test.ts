import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { handInOf } from "../../src/agents/hand-in.ts";
import { startOf } from "../../src/support/process-identity.ts";
import { serve } from "../kit/model.ts";
import { KEY, project, ROOT, task, tasks, until } from "../kit/project.ts";
import { CASE } from "../kit/replies.js";

const says = (text, sessionUpdate = "agent_message_chunk") => ({
  update: { sessionUpdate, content: { type: "text", text } },
});
const handsIn = (value) => says(`Done.\n\`\`\`json\n${JSON.stringify(value, null, 2)}\n\`\`\`\n`);
const calls = (toolCallId, kind, rawInput) => [
  { update: { sessionUpdate: "tool_call", toolCallId, title: kind, kind, rawInput } },
  {
    update: {
      sessionUpdate: "tool_call_update",
      toolCallId,
      status: "completed",
      content: [{ type: "content", content: { type: "text", text: "its output" } }],
    },
  },
];
const WORKS = [{ file: "work.txt" }, handsIn(CASE)];
const ACCEPTS = [handsIn({ verdict: "accept", concern: "Fine.", evidence: [] })];

/** A project whose worker and evaluator are the scripted agent. Each role's turns are given in order; the last repeats. */
async function withAgent({ worker = [WORKS], evaluator = [ACCEPTS], ...options } = {}) {
  const agent = { worker: [], evaluator: [], answers: [] };
  const reviewers = new Set();
  const { url } = await serve((_, response, raw) => {
    const heard = JSON.parse(raw);
    if (heard.prompt?.startsWith("You review")) reviewers.add(heard.pid);
    const role = reviewers.has(heard.pid) ? "evaluator" : "worker";
    const turns = { worker, evaluator }[role];
    if (heard.answer) agent.answers.push(heard.answer.outcome?.optionId ?? heard.answer);
    response.end(JSON.stringify(heard.answer ? [] : (turns[agent[role].push(heard) - 1] ?? turns.at(-1))));
  });
  const TILTH_WORKER_AGENT = `"${process.execPath}" '${join(ROOT, "test/kit/agent.js")}' ${url} ; $HOME "a b"c`;
  return {
    agent,
    p: await project({
      ...options,
      env: {
        TILTH_WORKER_AGENT,
        TILTH_WORKER_MODEL: "",
        TILTH_BASE_URL: "",
        ITS_OWN_API_KEY: "the-agents-own",
        COPY: KEY,
      },
    }),
  };
}

test("one agent works and another instance judges, through a red check and a rejection", async () => {
  const rejects = [
    handsIn({
      verdict: "reject",
      concern: "No.",
      evidence: [],
      rejection_category: "weak_test",
      next_step: "add-a-test",
    }),
  ];
  const { p, agent } = await withAgent({
    prd: tasks(2),
    worker: [
      WORKS,
      [...calls("1", "execute", { command: "make" }), { file: "green" }, handsIn(CASE)],
      WORKS,
      [{ file: "two" }, handsIn(CASE)],
    ],
    evaluator: [rejects, ACCEPTS],
  });
  const { out } = await p.finishes(["run", "--check", "test -f green"]);
  const [first, second, third, fourth] = agent.worker;
  expect([second.prompt, third.prompt]).toEqual([
    expect.stringContaining("the check `test -f green` failed"),
    expect.stringContaining("add-a-test"),
  ]);
  expect([
    third.pid === first.pid,
    fourth.pid === first.pid,
    agent.evaluator[0].pid === first.pid,
    startOf(fourth.pid),
  ]).toEqual([true, false, false, undefined]);
  expect([first.cwd, first.args, first.env.ITS_OWN_API_KEY]).toEqual([
    p.path("workspace"),
    [";", "$HOME", "a bc"],
    "the-agents-own",
  ]);
  expect(JSON.stringify(first.env)).not.toMatch(new RegExp(`TILTH_|${KEY}`));
  expect(out).toMatch(/tokens only between tasks.*bash make/s);
  expect([
    p.summary().tasks[0].iterations,
    p.requests(),
    JSON.stringify(p.events("message")).includes("its output"),
  ]).toEqual([3, [], true]);
});

test.each([
  ["nothing", [], "empty_responses"],
  ["only thought", [says("Hm.", "agent_thought_chunk")], "no_case"],
  ["work but no case", calls("1", "edit", { path: "a" }), "no_case"],
  ["an invalid case", [handsIn({ summary: 7 })], "no_case"],
  ["a question", [handsIn({ question: "Which port?" })], "blocked"],
])("turns with %s", async (_, turn, reason) => {
  const { p } = await withAgent({ worker: [turn] });
  await p.stops("run", reason, 3);
});

test("permission goes through the veto and the worktree's walls, and the agent is told why", async () => {
  const requests = [
    { kind: "execute", rawInput: { command: "npm test" } },
    { kind: "execute", rawInput: { command: ["bash", "-lc", "git push"] } },
    { kind: "execute", title: "sudo ls" },
    { kind: "edit", locations: [{ path: "../outside" }] },
    { kind: "edit", locations: [{ path: "inside" }] },
  ];
  const { p, agent } = await withAgent({
    worker: [
      requests.map((permission) => ({ permission })),
      [{ request: ["fs/write_text_file", { path: "asked.txt", content: "x" }] }, handsIn(CASE)],
    ],
  });
  await p.finishes();
  expect(agent.answers).toEqual(["allow_once", "reject_once", "reject_once", "reject_once", "allow_once", {}]);
  expect([agent.worker[1].prompt, p.show("asked.txt")]).toEqual([
    expect.stringContaining("git push is not allowed"),
    "x",
  ]);
});

test("an evaluating agent is refused writes, and what it changes anyway is gone", async () => {
  const meddles = [
    { permission: { kind: "edit" } },
    { permission: { kind: "read" } },
    { request: ["fs/read_text_file", { path: "work.txt" }] },
    { request: ["fs/write_text_file", { path: "a", content: "x" }] },
    { file: "work.txt", content: "tampered" },
    { file: "extra" },
    says("I accept."),
  ];
  const { p, agent } = await withAgent({ evaluator: [meddles, ACCEPTS] });
  await p.finishes();
  expect(agent.answers).toEqual([
    "reject_once",
    "allow_once",
    { content: "by the agent" },
    expect.objectContaining({ code: -32602 }),
  ]);
  expect([
    p.show("work.txt"),
    p.files().length,
    p.git("-C", p.path("workspace"), "status", "--porcelain"),
    p.git("worktree", "list").split("\n").length,
  ]).toEqual(["by the agent", 3, "", 2]);
});

test("an evaluating agent has a repository of its own, and cannot leave edits in the worker's", async () => {
  const meddles = [{ run: "git stash && git branch stray" }, { file: "../../workspace/planted" }, ...ACCEPTS];
  const { p } = await withAgent({ evaluator: [meddles] });
  await p.finishes();
  expect([
    p.git("stash", "list"),
    p.git("branch", "--list", "stray"),
    p.git("-C", p.path("workspace"), "status", "--porcelain"),
  ]).toEqual(["", "", ""]);
});

test.each([
  ["a block that is cut off", '\n```json\n{"verdict": "rej', undefined],
  ["prose", "\nThat is the diff's text. I reject it.", undefined],
  ["a block on one line", ' Mine: ```json {"verdict":"reject","concern":"It has ```json {}``` in it"}```', "reject"],
  ["a command", "\n```sh\nnpm test\n```", "accept"],
])("an accept that is followed by %s", (_, after, verdict) => {
  const call = handInOf(`\`\`\`json\n{"verdict":"accept"}\n\`\`\`${after}`, "submit_verdict");
  expect(JSON.parse(call?.arguments ?? "{}").verdict).toBe(verdict);
});

describe("within one turn", () => {
  const times = (moves) => [...Array.from({ length: 14 }, (_, n) => moves(`${n}`)).flat(), ...WORKS];

  test.each([
    ["loop_cap", "run", (n) => calls(n, "read", { path: "a" })],
    ["loop_cap", "run --max-repeats 12", () => [{ permission: { kind: "execute", title: "sudo ls" } }]],
    ["fuel_cap", "run --max-fuel-per-task 200", (n) => calls(n, "read", { path: n })],
  ])("%s cancels the agent", async (reason, line, moves) => {
    const { p, agent } = await withAgent({ worker: [[...times(moves).slice(0, -2), { hang: true }]] });
    await p.stops(line, reason, 3);
    expect([agent.answers.includes("cancelled"), startOf(agent.worker[0].pid)]).toEqual([true, undefined]);
  });

  test("the same test after each new edit is no loop", async () => {
    const { p } = await withAgent({
      worker: [
        times((n) => [...calls(`e${n}`, "edit", { content: n }), ...calls(`t${n}`, "execute", { command: "test" })]),
      ],
    });
    await p.finishes("run --max-repeats 2");
  });

  test("stop cancels it, kills it and keeps its work", async () => {
    const { p, agent } = await withAgent({ worker: [[{ file: "kept" }, ...calls("1", "edit", {}), { hang: true }]] });
    const { done, seen } = p.start("run");
    await until(() => seen.out.includes("  edit"));
    await p.tilth("stop");
    expect([(await done).code, agent.answers, startOf(agent.worker[0].pid), p.show("kept")]).toEqual([
      130,
      ["cancelled"],
      undefined,
      "by the agent",
    ]);
  });
});

describe("failures", () => {
  const crash = [{ crash: "the-last-words" }];

  test("a crash restarts it with the task, three attempts in all", async () => {
    const { p, agent } = await withAgent({ worker: [crash, crash, crash, crash, crash, WORKS] });
    expect((await p.stops("run", "provider_error", 5)).out).toMatch(
      /failed 3 times: it ended with exit code 9.*the-last-words/s,
    );
    await p.finishes("resume");
    expect([agent.worker[5].prompt, p.summary().tasks[0].iterations]).toEqual([
      expect.stringMatching(/# Task T-1.*broke off/s),
      1,
    ]);
  });

  test("but not when its last words are that it has no login", async () => {
    const { p, agent } = await withAgent({ worker: [[{ crash: "Not logged in" }]] });
    await p.stops("run", "config_error", 2);
    expect(agent.worker).toHaveLength(1);
    expect((await p.tilth("doctor")).out).toContain("Start the agent yourself and log in");
  });

  test("silence restarts it too", async () => {
    const { p, agent } = await withAgent({ worker: [[{ hang: true }], WORKS] });
    const { done } = p.start("run");
    await until(() => agent.worker.length > 0);
    p.clock.jump(900_000);
    expect(await done).toMatchObject({ code: 0, out: expect.stringContaining("silent for 15m00s") });
  });

  test("a usage limit is waited out until its reset", async () => {
    const limit = {
      sessionUpdate: "usage_update",
      _meta: { "_claude/rateLimit": { status: "rejected", resetsAt: Date.now() / 1000 + 3600 } },
    };
    const { p, agent } = await withAgent({
      worker: [
        [{ update: limit }, { error: { code: -32603, message: "Internal error", data: { errorKind: "rate_limit" } } }],
        WORKS,
      ],
    });
    await p.finishes();
    expect([p.clock.sleeps, agent.worker[1].pid]).toEqual([[expect.closeTo(3_600_000, -5)], agent.worker[0].pid]);
  });

  test("a missing login or program is a config_error with its fix, also for doctor", async () => {
    const { p } = await withAgent({ worker: [[{ error: { code: -32000, message: "Authentication required" } }]] });
    expect((await p.stops("run", "config_error", 2)).out).toContain("log in");
    expect(await p.tilth("doctor")).toMatchObject({ code: 2, out: expect.stringContaining("not logged in") });
    expect(await p.tilth("run --worker-agent claude", { PATH: p.root })).toMatchObject({
      code: 2,
      out: expect.stringContaining("npm install --global @agentclientprotocol/claude-agent-acp"),
    });
  });
});

test("reported usage is a lower bound, its cost a running total, and the default token cap stays between tasks", async () => {
  const turn = (amount) => [
    { update: { sessionUpdate: "usage_update", used: 5, cost: { amount, currency: "USD" } } },
    { usage: { inputTokens: 1_500_000, outputTokens: 10, cachedReadTokens: 90 } },
  ];
  const { p } = await withAgent({
    prd: tasks(2),
    worker: [
      [...turn(0.25), says("Working.")],
      [...turn(0.75), ...WORKS],
    ],
  });
  expect((await p.stops("run --hard-caps", "token_cap", 4)).out).toContain("at least 3,000,200");
  expect(p.summary()).toMatchObject({
    counts: { done: 1 },
    usage: { dollars: 0.75, cached_tokens: 180, lower_bound: true },
  });
});

test.each(["--max-dollars 5", "--hard-caps --max-tokens 1M", "--sandbox"])(
  "%s is refused with an agent",
  async (flags) => {
    const { p } = await withAgent();
    expect([await p.tilth(`run ${flags}`), p.sessions()]).toEqual([
      expect.objectContaining({ code: 2, out: expect.stringContaining("cannot") }),
      [],
    ]);
  },
);

test("doctor and plan work with an agent, which cannot touch the checkout", async () => {
  const { p } = await withAgent({ worker: [[{ file: "stray" }, handsIn({ description: "Goal.", tasks: [task(5)] })]] });
  expect([(await p.tilth("doctor")).code, (await p.tilth("plan goal -o plan.json")).code]).toEqual([0, 0]);
  expect([
    JSON.parse(readFileSync(join(p.repo, "plan.json"), "utf8")).tasks[0].id,
    p.git("status", "--porcelain"),
  ]).toEqual(["T-5", "?? plan.json"]);
});
