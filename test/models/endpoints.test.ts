import { expect, test } from "vitest";
import { resolveConfig } from "../../src/config/resolve.ts";
import { endpointFor } from "../../src/models/endpoint.ts";
import { scratch } from "../kit/project.ts";

/** Only resolves names: nothing here is ever called. */
function endpoint(use, settings, others = {}) {
  const env = Object.fromEntries(
    Object.entries({ WORKER_MODEL: "m", ...settings }).map(([name, value]) => [`TILTH_${name}`, value]),
  );
  return endpointFor(resolveConfig(scratch(), { ...env, ...others }, {}), use);
}

test.each([
  ["openai", "responses", "https://api.openai.com/v1", "OPENAI_API_KEY"],
  ["anthropic", "messages", "https://api.anthropic.com/v1", "ANTHROPIC_API_KEY"],
  ["openrouter", "chat", "https://openrouter.ai/api/v1", "OPENROUTER_API_KEY"],
  ["deepseek", "chat", "https://api.deepseek.com/v1", "DEEPSEEK_API_KEY"],
  ["gemini", "chat", "https://generativelanguage.googleapis.com/v1beta/openai", "GEMINI_API_KEY"],
])("%s has its dialect and URL, and its customary key goes nowhere else", (PROVIDER, dialect, baseUrl, variable) => {
  const key = { [variable]: "customary" };
  expect(endpoint("worker", { PROVIDER }, key)).toMatchObject({ dialect, baseUrl, apiKey: "customary" });
  expect(endpoint("worker", { PROVIDER, BASE_URL: "http://127.0.0.1:1" }, key)).toMatchObject({
    dialect,
    apiKey: undefined,
  });
  expect(() => endpoint("worker", { PROVIDER })).toThrow(`TILTH_API_KEY or ${variable}`);
});

test("a key in the environment makes no provider", () => {
  expect(() => endpoint("worker", {}, { OPENAI_API_KEY: "customary" })).toThrow("No endpoint is set");
  expect(() => endpoint("worker", { WORKER_MODEL: "" })).toThrow(/No model is set.*\nhint: .*TILTH_WORKER_AGENT/);
  expect(endpoint("worker", { PROVIDER: "ollama" })).toMatchObject({
    baseUrl: "http://localhost:11434/v1",
    apiKey: undefined,
  });
});

test.each([
  "http://h.test/api",
  "http://h.test/api/",
  "http://h.test/api/v1/",
  "http://h.test/api/v1/chat/completions",
])("%s has one spelling", (BASE_URL) => {
  expect(endpoint("worker", { BASE_URL }).baseUrl).toBe("http://h.test/api/v1");
});

test.each(["evaluator", "fallback"])("the %s inherits the key only at the same endpoint", (use) => {
  const worker = { BASE_URL: "http://a.test/v1", API_KEY: "workers" };
  const prefix = use.toUpperCase();
  expect(endpoint(use, { ...worker, [`${prefix}_BASE_URL`]: "http://a.test" }).apiKey).toBe("workers");
  expect(endpoint(use, { ...worker, [`${prefix}_BASE_URL`]: "http://b.test" }).apiKey).toBeUndefined();
  expect(endpoint(use, { ...worker, [`${prefix}_PROVIDER`]: "anthropic" }, { ANTHROPIC_API_KEY: "own" })).toMatchObject(
    { baseUrl: "https://api.anthropic.com/v1", apiKey: "own" },
  );
});
