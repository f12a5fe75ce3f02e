import { expect, test } from "vitest";
import { resolveConfig } from "../../src/config/resolve.ts";
import { endpointFor } from "../../src/models/endpoint.ts";
import { scratch } from "../kit/project.ts";

test.each([
  ["http://h.test/llm/chat/completions?v=1", "chat", "http://h.test/llm/chat/completions?v=1"],
  ["http://h.test/claude/messages", "messages", "http://h.test/claude/messages"],
  ["http://h.test/v1/models/m:streamRawPredict", "messages", "http://h.test/v1/models/m:streamRawPredict"],
  ["https://api.anthropic.com", "messages", "https://api.anthropic.com/v1/messages"],
  ["http://h.test/deployments/d?api-version=1", "chat", "http://h.test/deployments/d/chat/completions?api-version=1"],
])("%s is spoken to as %s", (TILTH_BASE_URL, dialect, callUrl) => {
  const config = resolveConfig(scratch(), { TILTH_BASE_URL, TILTH_WORKER_MODEL: "m", TILTH_API_KEY: "k" }, {});
  expect(endpointFor(config, "evaluator")).toMatchObject({ dialect, callUrl });
});
