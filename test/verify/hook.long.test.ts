import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "jsonc-parser";
import { expect, test } from "vitest";
import { project, ROOT } from "../kit/project.ts";
import { bash, inOrder, sed } from "../kit/replies.js";
import { RED } from "../kit/tap.ts";
import { BREAK, CODE } from "../kit/till.ts";
import { onBranch } from "../kit/verify.ts";

const told = (text) => ({ systemMessage: expect.stringContaining(text) });

test("what was broken when the session began never blocks, committed or not, and a later start changes nothing", async () => {
  const p = await onBranch(BREAK);
  await p.hook("SessionStart");
  p.sh(CODE);
  expect(await p.hook("Stop")).toEqual(told("cannot tell"));
  const runs = p.runs();
  expect([await p.hook("Stop"), p.runs()]).toEqual([told("cannot tell"), runs]);
  p.sh("echo 'is new: false' > test/new.cases");
  p.commit();
  await p.hook("SessionStart");
  expect((await p.hook("AfterAgent")).reason).toContain("Newly failing: is new.");
});

test("work that passes ends the turn in silence, and a skipped test is told of", async () => {
  const p = await onBranch();
  await p.hook("SessionStart");
  p.sh(`${CODE}; ${RED}`);
  expect(await p.hook("Stop")).toEqual({});
  p.sh(sed("s/adds:.*/adds: skip/", "test/add.cases"));
  expect(await p.hook("Stop")).toEqual(told("Newly skipped: adds"));
});

test("Gemini is blocked three times in a turn, though it never says that the turn goes on", async () => {
  const p = await onBranch();
  await p.hook("SessionStart");
  const decisions = [];
  for (const name of "abcde") {
    p.sh(`echo '${name}: false' > test/new.cases`);
    decisions.push((await p.hook("AfterAgent")).decision);
  }
  expect(decisions).toEqual(["block", "block", "block", undefined, "block"]);
});

test("the agent's key reaches no check, under any name or grant", async () => {
  const key = "sk-scripted-4444555566667777";
  const p = await onBranch("true", { prd: { requires: { env: ["GEMINI_API_KEY"] }, checks: [`! env | grep ${key}`] } });
  const env = { GEMINI_API_KEY: key, HEADER: `Bearer ${key}` };
  await p.hook("SessionStart", { env });
  p.sh(CODE);
  expect(await p.hook("Stop", { env })).toEqual({});
});

test.each([
  ["a session whose start it did not see", BREAK, {}, "did not see this session begin"],
  ["no repository", "rm -rf .git", {}, "not in a git repository"],
  ["a bad setting", BREAK, { TILTH_MAX_TOKENS: "many" }, "TILTH_MAX_TOKENS"],
])("%s does not block", async (_, work, env, text) => {
  expect(await (await onBranch(work)).hook("Stop", { env })).toEqual(told(text));
});

test("work in another worktree is said not to be judged", async () => {
  const p = await onBranch("git worktree add -q ../other");
  await p.hook("SessionStart");
  p.repo = join(p.root, "other");
  expect(await p.hook("Stop")).toEqual(told("The session began in"));
});

test("input that is no call does not block", async () => {
  const { code, out } = await (await onBranch()).tilth("verify --hook", {}, { typed: "{" });
  expect([code, JSON.parse(out)]).toEqual([0, told("tilth init --hook")]);
});

test("inside a run the hook does nothing", async () => {
  const call = `echo '{"hook_event_name": "Stop"}' | node ${ROOT}/bin/tilth.js verify --hook > said.txt`;
  const p = await project({ worker: inOrder([bash(call)]) });
  await p.finishes();
  expect(p.show("said.txt")).toBe("");
});

const OWN = '{ "hooks": [{ "type": "command", "command": "say done" }] }';

test.each([
  [
    "claude",
    ".claude/settings.json",
    `{\r\n\t"model": "mine",\r\n\t"hooks": { "Stop": [${OWN}] }\r\n}\r\n`,
    "Stop",
    1800,
  ],
  ["codex", ".codex/hooks.json", undefined, "Stop", 1800],
  ["gemini", ".gemini/settings.json", '\ufeff{\n  // Mine.\n  "model": "mine"\n}\n', "AfterAgent", 1_800_000],
])("init --hook %s keeps what is in %s, and can be repeated", async (agent, file, before, stop, timeout) => {
  const p = await project({ files: before && { [file]: before } });
  const install = async () => (await p.tilth(`init --hook ${agent}`)).code || readFileSync(join(p.repo, file), "utf8");
  const text = await install();
  expect(await install()).toBe(text);
  const [{ hooks, ...rest }, { hooks: old, ...others }] = [text, before ?? "{}"].map((one) => parse(one.trim()));
  const ours = { hooks: [{ type: "command", command: "tilth verify --hook || exit 1", timeout }] };
  expect([hooks, rest]).toEqual([{ SessionStart: [ours], [stop]: [...(old?.[stop] ?? []), ours] }, others]);
  for (const sign of [/\/\/ Mine/, /^\ufeff/, /\r\n/]) expect(sign.test(text)).toBe(sign.test(before ?? ""));
  expect(p.git("status", "--porcelain", "-uall")).toMatch(new RegExp(`^\\S+ ${file}$`));
});

test.each(["{ broken", "[]", '{"hooks": {"Stop": "x"}}', Buffer.from('{"a": "\xe9"}', "latin1")])(
  "the settings %j are refused, and stay as they are",
  async (text) => {
    const p = await project({ files: { ".claude/settings.json": text } });
    expect(await p.tilth("init --hook claude")).toMatchObject({
      code: 2,
      out: expect.stringContaining("hint: correct it"),
    });
    expect(p.git("status", "--porcelain")).toBe("");
  },
);
