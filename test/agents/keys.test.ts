import { expect, test } from "vitest";
import { profileNamed } from "../../src/agents/profiles/find-agent.ts";
import { keysFor } from "../../src/agents/profiles/keys.ts";
import { resolveConfig } from "../../src/config/resolve.ts";
import { agentEnvironment } from "../../src/shell/environment.ts";
import { scratch } from "../kit/project.ts";

const KEYS = { ANTHROPIC_API_KEY: "made-up-anthropic", OPENAI_API_KEY: "made-up-openai" };
const TOKENS = { GH_ENTERPRISE_TOKEN: "made-up-gh", GITLAB_TOKEN: "made-up-gitlab", CI_JOB_TOKEN: "made-up-job" };
const COPIES = { CLONE_URL: "https://ci:made-up-job@forge.test" };
const CAP = { maxDollars: "5" };

test.each([
  ["claude", { evaluatorAgent: "codex" }, {}, ["ANTHROPIC_API_KEY"]],
  ["codex", { evaluatorAgent: "claude", ...CAP }, KEYS, ["OPENAI_API_KEY"]],
  ["claude", { evaluatorProvider: "openai" }, {}, ["ANTHROPIC_API_KEY"]],
  ["claude", { evaluatorProvider: "openai" }, KEYS, Object.keys(KEYS)],
  ["opencode", { evaluatorAgent: "claude", ...CAP }, {}, ["OPENAI_API_KEY"]],
  ["opencode", { evaluatorAgent: "claude", workerModel: "anthropic/a", ...CAP }, {}, Object.keys(KEYS)],
  ["opencode", { evaluatorProvider: "openai", workerModel: "anthropic/a" }, {}, ["ANTHROPIC_API_KEY"]],
])("%s with %j gets no Git host's token and no other role's key", (workerAgent, flags, granted, kept) => {
  const env = { ...KEYS, ...TOKENS, ...COPIES };
  const config = resolveConfig(scratch(), env, { workerAgent, ...flags });
  const given = agentEnvironment(env, keysFor(profileNamed(workerAgent), flags.workerModel, config), granted);
  expect(Object.keys(given).filter((name) => name in env)).toEqual(kept);
});
