import { join } from "node:path";
import { expect, test } from "vitest";
import { handsIn, rejects } from "../kit/agent-provider.js";
import { put, scratch, sleeper, until } from "../kit/project.ts";
import { AGENT_KEY } from "../kit/real-agents.js";
import { bash, say, write } from "../kit/replies.js";
import { MAKE, THREE, withRealAgent } from "../kit/with-real-agent.ts";

const distinct = (requests, field) => [...new Set(requests.map((request) => request[field]))];

test.each(THREE)("%s finishes a task, as worker and evaluator", async (agent) => {
  const p = await withRealAgent(agent);
  p.plays([MAKE, () => write(p.path("workspace/written.txt"), "written\n")]);
  await p.runs();
  expect([p.subjects(), p.show("made.txt"), p.show("written.txt")]).toEqual([["T-1: Task 1"], "made", "written"]);
  expect(p.requests("evaluator")[0].raw).toContain("+written");
});

test.each(THREE)("%s loses its background server before the checks, and goes on", async (agent) => {
  const p = await withRealAgent(agent);
  const server = sleeper();
  const onceItRuns = () => until(server.alive).then(() => MAKE);
  // Claude takes a turn unasked when its server ends, so the edit waits for the rejection.
  const goesOn = ({ raw, results }) =>
    raw.includes("Add more.") && results.length === 2 ? bash("echo more >> made.txt") : handsIn();
  p.plays([bash(server.command, { background: true }), onceItRuns, goesOn, goesOn, goesOn], [rejects("Add more.")]);
  const { out } = await p.runs(["run", "--check", `! pgrep -xf '${server.command}'`]);

  expect(out).not.toContain("✗ check");
  expect(p.show("made.txt"), JSON.stringify(p.results().at(-1))).toBe("made\nmore");
  expect(p.results(), "one conversation holds all three commands").toHaveLength(3);
});

test.each([
  ["during the checks", false],
  ["into the next turn", true],
])("claude's unasked turn, running %s, is neither work nor a reply", async (_, overlaps) => {
  const p = await withRealAgent("claude");
  const server = sleeper();
  const over = join(scratch(), "over");
  const prompts = () => p.events("message").filter(({ role, message }) => role === "worker" && message.role === "user");
  const stale = () => {
    put(over, "");
    const reply = say(`\`\`\`json\n${JSON.stringify({ question: "A stale question?" })}\n\`\`\``);
    return overlaps ? until(() => prompts().length > 1).then(() => reply) : reply;
  };
  const unasked = overlaps ? [stale] : [bash("echo late > late.txt"), stale];
  const onceItRuns = () => until(server.alive).then(() => MAKE);
  const asked = [say("Let me think."), bash("echo more >> made.txt")];
  p.plays(
    [bash(server.command, { background: true }), onceItRuns, handsIn, ...unasked, ...asked],
    [rejects("Add more.")],
  );
  await p.runs([
    "run",
    "--check",
    `[ -e made.txt ] || exit 0; for n in $(seq 300); do [ -e ${over} ] && exit 0; sleep 0.1; done; exit 1`,
  ]);

  expect([p.show("made.txt"), p.files().includes("late.txt")]).toEqual(["made\nmore", false]);
  const steps = p.events("message").filter(({ message }) => message.role !== "user");
  expect(JSON.stringify(steps)).not.toMatch(/late\.txt|stale question/);
});

// Gemini has no setting for effort.
test.each([
  ["claude", "claude-sonnet-4-6", "claude-haiku-4-5", "low"],
  ["codex", "gpt-5.5", "gpt-5.4", "high"],
  ["gemini", "gemini-2.5-pro", "gemini-2.5-flash-lite", undefined],
])("%s uses the models and the effort that were asked for", async (agent, worker, evaluator, effort) => {
  const p = await withRealAgent(agent, { env: effort && { TILTH_REASONING_EFFORT: effort } });
  await p.runs(`run --model ${worker} --evaluator-agent ${agent} --evaluator-model ${evaluator}`);
  expect([
    distinct(p.requests("worker"), "model"),
    distinct(p.requests("evaluator"), "model"),
    distinct(p.requests("worker"), "effort"),
  ]).toEqual([[expect.stringContaining(worker)], [expect.stringContaining(evaluator)], [effort]]);
});

test.each(THREE)("%s gets each context file once, whoever loads it", async (agent) => {
  const names = ["AGENTS.md", "CLAUDE.md", "GEMINI.md"];
  const rule = (name) => `This is the one rule of ${name}.`;
  const files = Object.fromEntries(names.map((name) => [name, `${rule(name)}\n`]));
  const p = await withRealAgent(agent, { files, env: { TILTH_CONTEXT_FILES: names.join(",") } });
  await p.runs();
  const copiesFor = (role) => names.map((name) => p.requests(role)[0].raw.split(rule(name)).length - 1);
  expect({ worker: copiesFor("worker"), evaluator: copiesFor("evaluator") }).toEqual({
    worker: [1, 1, 1],
    evaluator: [1, 1, 1],
  });
});

test("codex logs in with a bare OPENAI_API_KEY", async () => {
  const p = await withRealAgent("codex", { bareKey: true });
  await p.runs();
  expect([p.show("made.txt"), p.requests("worker")[0].headers.authorization]).toEqual(["made", `Bearer ${AGENT_KEY}`]);
});
