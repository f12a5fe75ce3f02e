import { join } from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { resolveConfig } from "../../src/config/resolve.ts";
import { settingWarnings } from "../../src/config/warnings.ts";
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

test.each([
  [
    "maxWallClockMinutes",
    { "90m": 90, "90M": 90, "2h": 120, "1h30m": 90, "1 hour 30 min": 90, "45s": 0.75, "1k": 1000 },
  ],
  ["checkTimeoutSeconds", { "15m": 900, "1.5h": 5400, "45s": 45, "1,200": 1200, "1d": 86_400 }],
  ["repeatPenaltyMs", { "2s": 2000, "50ms": 50, 20: 20 }],
  ["maxDollarsPerRun", { $5: 5, "$1,000.50": 1000.5, "5$": 5, "5 USD": 5, "1k": 1000 }],
])("%s reads its units, from a flag and from a remembered one", (key, cases) => {
  for (const [typed, value] of Object.entries(cases)) {
    const { settings, remembered } = resolve({ flags: { [key]: typed } });
    expect([settings[key], resolve({ old: remembered }).settings[key]], typed).toEqual([value, value]);
  }
});

test.each([
  ["maxWallClockMinutes", ["1h30", "30m1h", "1,5h", "h", "$5", "-2h"]],
  ["leaseMinutes", ["0s"]],
  ["maxDollars", ["5M", "5m", "$", "€5", "2h"]],
  ["workerPrice", ["3m/15"]],
])("%s refuses what could be misread", (key, cases) => {
  for (const typed of cases) expect(() => resolve({ flags: { [key]: typed } }), typed).toThrow("is not valid");
});

test("lists add up in .env, and all else that has no effect is warned of without its value", () => {
  const { home, settings } = resolve({
    dotenv: [
      "TILTH_CHECK=a, b\nTILTH_CHECK=c\nTILTH_CONTEXT_FILES=A,B\nTILTH_CONTEXT_FILES=C",
      "TILTH_NOTIFY_URL=http://a/1\nTILTH_NOTIFY_URL=http://a/2\nTILTH_MAX_DOLLARS=5\nTILTH_MAX_DOLLARS=50",
      "TILTH_APIKEY=hidden\nMAX_TOKENS=hidden\nTILTH_HOME=hidden\nOPENAI_API_KEY=hidden",
    ].join("\n"),
  });
  expect(settings).toMatchObject({
    check: ["a, b", "c"],
    contextFiles: ["A", "B", "C"],
    notifyUrl: ["http://a/1", "http://a/2"],
    maxDollars: 50,
  });
  const env = { TILTH_MODEL: "hidden", TILTH_HOME: home, TILTH_SOURCE: "x", TILTH_MAX_TOKEN_DOLLAR_SPEND: "1" };
  expect(settingWarnings(home, env).map((text) => text.replace(`${home}/`, ""))).toEqual([
    "TILTH_MODEL (in the environment) is not a setting, so it is ignored.\nhint: if you meant `TILTH_WORKER_MODEL`, rename it; `tilth help settings` lists them all",
    "TILTH_APIKEY (.env:9) is not a setting, so it is ignored.\nhint: if you meant `TILTH_API_KEY`, rename it; `tilth help settings` lists them all",
    "MAX_TOKENS (.env:10) is not a setting, so it is ignored.\nhint: if you meant `TILTH_MAX_TOKENS`, rename it; `tilth help settings` lists them all",
    "TILTH_HOME (.env:11) is ignored there.\nhint: set it in the environment, or use `--home`",
    "TILTH_MAX_DOLLARS is given on lines 7, 8 of .env; only line 8 counts.\nhint: remove the lines that you do not want",
  ]);
});

test("an unknown encoding of .env is refused in a value, and does no harm in a comment", () => {
  const saved = (text) => ({ dotenv: iconv.encode(text, "windows-1251") });
  expect(tokens(saved("# Меню\nTILTH_MAX_TOKENS=7 # да"))).toBe(7);
  expect(() => tokens(saved("TILTH_COMMIT_PREFIX=Меню"))).toThrow(/\.env:1:21: .*encoding is uncertain/);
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
    /^[^\n]*\.env:1:1: this line[^\n]*\nhint: [^\n]*\n[^\n]*\.env:2:15: the quote of TILTH_API_KEY is not closed\.\nhint: close it on this line$/,
  );
});
