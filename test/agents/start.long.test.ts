import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ACCEPTS, installAs, WORKS, withAgent } from "../kit/with-agent.ts";

const OFFERS = { mode: ["agent", "workspace-write", "read-only"], model: ["big", "small"], thought_level: ["low"] };

/** The scripted agent, installed as Codex's adapter. */
async function withCodex(itself = {}, options = {}) {
  const { p, agent } = await withAgent(options);
  installAs(p, "codex", "codex-acp");
  p.env.SCRIPTED_AGENT = JSON.stringify({ offers: OFFERS, ...itself });
  return { p, agent };
}

test("each role gets its mode, model and effort, a shared key, and no context file twice", async () => {
  const { p, agent } = await withCodex({}, { files: { "AGENTS.md": "Loaded by itself.", "CLAUDE.md": "Only sent." } });
  p.env.OPENAI_API_KEY = p.env.TILTH_API_KEY;
  const { out } = await p.finishes(
    "run --model big --reasoning-effort low --evaluator-agent codex --evaluator-model small",
  );
  expect(out.match(/codex can bypass the command filter: .*\.codex\/rules/g)).toHaveLength(1);
  const [[worker], [evaluator]] = [agent.worker, agent.evaluator];
  expect([worker.chosen, evaluator.chosen]).toEqual([
    { mode: "workspace-write", model: "big", thought_level: "low" },
    { mode: "read-only", model: "small", thought_level: "low" },
  ]);
  expect([worker.env.OPENAI_API_KEY, worker.env.COPY]).toEqual([p.env.TILTH_API_KEY, undefined]);
  expect(JSON.parse(evaluator.env.CODEX_CONFIG)).toMatchObject({
    features: { hooks: false },
    model_providers: { openai_key: { env_key: "OPENAI_API_KEY" } },
  });
  for (const { prompt } of [worker, evaluator])
    expect([prompt.includes("Loaded by itself."), prompt.includes("Only sent.")]).toEqual([false, true]);
});

test.each([
  ["--model huge", {}, "cannot take the model huge: it offers big, small"],
  ["--evaluator-reasoning-effort max", {}, "cannot take the reasoning effort max: it offers low"],
  ["--model big", { offers: {} }, "offers no such choice"],
  ["", { offers: { mode: ["agent"] } }, "cannot take the mode"],
  ["", { hello: { agentInfo: { version: "2.9.0" } } }, "version 2.9.0, which is too old"],
  ["", { hello: { protocolVersion: 7 } }, "protocol version 7"],
  ["--sandbox-offline", {}, "cannot be used with an agent"],
])("doctor %s with %j fails", async (flags, itself, why) => {
  const { p } = await withCodex(itself);
  expect(await p.tilth(`doctor ${flags}`.trim())).toMatchObject({ code: 2, out: expect.stringContaining(why) });
});

const hasSandbox = spawnSync("bwrap", ["--ro-bind", "/", "/", "--unshare-pid", "true"]).status === 0;

test.skipIf(!hasSandbox)(
  "the sandbox contains the whole agent, outlives a failing check, and lets an evaluator run",
  async () => {
    const { p, agent } = await withCodex(
      {},
      {
        worker: [
          [{ run: "echo kept > ~/.codex/state; touch ~/escaped; sleep 60 &" }, ...WORKS],
          [{ file: "green" }, ...WORKS],
        ],
        evaluator: [
          [
            { permission: { kind: "execute", title: "npm test" } },
            { permission: { kind: "execute", title: "git push" } },
            ...ACCEPTS,
          ],
        ],
      },
    );
    await p.finishes(["run", "--sandbox", "--check", "test -f green"]);
    expect([readFileSync(join(p.env.HOME, ".codex/state"), "utf8"), existsSync(join(p.env.HOME, "escaped"))]).toEqual([
      "kept\n",
      false,
    ]);
    expect(agent.worker[1].prompt).not.toContain("# Task");
    expect(agent.answers).toEqual(["allow_once", "reject_once"]);
  },
);
