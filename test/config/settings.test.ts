import { join } from "node:path";
import { expect, test } from "vitest";
import { resolveConfig } from "../../src/config/resolve.ts";
import { put, scratch } from "../kit/project.ts";

function resolve({ env = {}, flags = {}, old, dotenv }) {
  const home = scratch();
  if (dotenv) put(join(home, ".env"), dotenv);
  return resolveConfig(home, env, flags, old);
}
const tokens = (sources) => resolve(sources).settings.maxTokens;

test.each([
  ["2,000,000", 2e6],
  ["2_000_000", 2e6],
  ["2M", 2e6],
  ["1.1k", 1100],
  [" 7 ", 7],
  ["0", 0],
  ["", 2e6],
])("%j is %i", (typed, value) => expect(tokens({ env: { TILTH_MAX_TOKENS: typed } })).toBe(value));

test.each(["plenty", "-1", "1.5", "1,5", "0,500", "1e3", "0x10", "2MM", "Infinity", ".", "k"])(
  "%j is refused by name",
  (typed) => {
    expect(() => tokens({ env: { TILTH_MAX_TOKENS: typed } })).toThrow(
      /^TILTH_MAX_TOKENS=.* \(from the environment\) is not valid/,
    );
  },
);

test("minutes and dollars may be fractions, under either name", () => {
  const { settings } = resolve({ env: { TILTH_MAX_WALL_CLOCK_MINUTES: ".5", TILTH_MAX_TOKEN_DOLLAR_SPEND: "2.50" } });
  expect(settings).toMatchObject({ maxWallClockMinutes: 0.5, maxDollars: 2.5 });
});

test("a flag beats the environment, which beats the .env file", () => {
  const dotenv = "TILTH_MAX_TOKENS=1";
  expect(tokens({ dotenv, env: { TILTH_MAX_TOKENS: "" } })).toBe(1);
  expect(tokens({ dotenv, env: { TILTH_MAX_TOKENS: "2" } })).toBe(2);
  expect(tokens({ dotenv, env: { TILTH_MAX_TOKENS: "2" }, flags: { maxTokens: "3" } })).toBe(3);
});

test("a remembered flag yields only to a new flag or a changed variable", () => {
  const env = { TILTH_MAX_TOKENS: "2" };
  const old = resolve({ env, flags: { maxTokens: "3" } }).remembered;
  expect([tokens({ old, env }), tokens({ old })]).toEqual([3, 3]);
  expect(tokens({ old, env, flags: { maxTokens: "4" } })).toBe(4);
  expect(tokens({ old, env: { TILTH_MAX_TOKENS: "5" } })).toBe(5);
  expect(tokens({ old, env, flags: { maxTokens: "" } })).toBe(2);
});

test.each([
  '\ufeffTILTH_WORKER_MODEL="café #1"\r\n',
  Buffer.from("\ufeff# note\r\nexport TILTH_WORKER_MODEL = 'café #1' # why\r\n", "utf16le"),
  Buffer.from('tilth_worker_model="café #1"', "latin1"),
])("a .env file reads the same however it was saved", (dotenv) => {
  expect(resolve({ dotenv }).settings.workerModel).toBe("café #1");
});

test("a broken .env file gets every line's number, and no line is quoted", () => {
  const dotenv = 'sk-pasted-alone\nTILTH_API_KEY="sk-open\n';
  expect(() => resolve({ dotenv })).toThrow(
    /^[^\n]*\.env:1:1: this line[^\n]*\n[^\n]*\.env:2:15: the quote of TILTH_API_KEY is not closed; close it on this line$/,
  );
});
