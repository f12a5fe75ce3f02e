import { expect, test } from "vitest";
import { agentModelChoice } from "../../src/agents/profiles/model-choice.ts";
import { resolveConfig } from "../../src/config/resolve.ts";
import { scratch } from "../kit/project.ts";

test.each([
  [{ workerAgent: "claude" }, { model: "big", effortIsInherited: false }],
  [
    { workerAgent: "claude", evaluatorAgent: "codex" },
    { model: undefined, effortIsInherited: true },
  ],
  [
    { evaluatorAgent: "codex", evaluatorModel: "small" },
    { model: "small", effortIsInherited: true },
  ],
])("what an evaluating agent inherits with %j", (flags, expected) => {
  const { settings } = resolveConfig(scratch(), {}, { workerModel: "big", reasoningEffort: "low", ...flags });
  expect(agentModelChoice(settings, "evaluator")).toEqual({ effort: "low", ...expected });
});
