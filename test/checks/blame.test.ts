import { expect, test } from "vitest";
import { blame } from "../../src/checks/blame.ts";

const failed = (output, more) => ({ command: "npm test", ok: false, output, ms: 1, ...more });
const REFUSED = failed("connect 127.0.0.1:5432 refused in /work/a/db.js");
const REFUSED_ELSEWHERE = failed("connect 127.0.0.1:5433 refused in /copy/b/db.js");
const NOT_INSTALLED = failed("Cannot find module pg");
const SETUP = failed("registry down", { command: "npm ci", isSetup: true });
const [BOTH, NEITHER] = [true, false].map((known) => ({ setup: known, check: known }));

/** What a retrial shows on the last passing commit and on the tip. */
const shows =
  (onGreen, ...onTip) =>
  async (commit) =>
    commit === "green" || onTip.length === 0 ? onGreen : onTip[0];
const PASSES = shows(undefined);
const inWorktree = (again, isUsual = false) => ({ failure: REFUSED, again, isUsual });

test.each([
  ["passes without the work", { again: PASSES, hasPassedThere: BOTH }, { on: "work" }],
  ["has been fixed on the tip", { again: shows(REFUSED, undefined), hasPassedThere: BOTH }, { on: "work" }],
  ["fails only on the tip", { again: shows(undefined, REFUSED), hasPassedThere: BOTH }, { on: "work" }],
  [
    "used to pass, and fails on both commits",
    { again: shows(REFUSED, NOT_INSTALLED), hasPassedThere: BOTH },
    { on: "machine", failure: REFUSED, commit: "green", isRepeatable: true },
  ],
  ["has never passed there", { again: shows(REFUSED), hasPassedThere: NEITHER }, { on: "base", failure: REFUSED }],
  ["has no history", { again: shows(REFUSED) }, { on: "base" }],
  ["is a setup that has never run twice", { again: shows(SETUP), hasPassedThere: NEITHER }, { on: "base" }],
  [
    "is a setup that has run twice",
    { again: shows(SETUP), hasPassedThere: { setup: true, check: false } },
    { on: "machine", failure: SETUP },
  ],
  [
    "only lacks the worker's installs on a clean checkout",
    { again: shows(NOT_INSTALLED), inWorktree: inWorktree(PASSES) },
    { on: "work" },
  ],
  ["fails in another way with those installs", { inWorktree: inWorktree(shows(NOT_INSTALLED)) }, { on: "work" }],
  [
    "fails alike with those installs, where only the worktree can show it",
    { again: shows(NOT_INSTALLED), inWorktree: inWorktree(shows(REFUSED_ELSEWHERE)) },
    { on: "machine", failure: REFUSED_ELSEWHERE, isRepeatable: false },
  ],
  [
    "fails alike everywhere",
    { again: shows(REFUSED_ELSEWHERE), inWorktree: inWorktree(shows(REFUSED)) },
    { on: "machine", isRepeatable: true },
  ],
  [
    "fails alike in a project whose checks count in the worktree",
    { inWorktree: inWorktree(shows(REFUSED), true) },
    { on: "machine", isRepeatable: true },
  ],
  ["cannot be tried again anywhere", {}, { on: "work" }],
])("the blame for a command that %s", async (_, evidence, expected) => {
  expect(await blame({ commits: ["green", "tip"], ...evidence })).toMatchObject(expected);
});

test("failures are told apart by their tests' names where there are any", async () => {
  const failing = (name) => failed("the same output", { tests: { failures: [{ name }], loadFailures: [] } });
  const blameFor = async (name) =>
    (await blame({ commits: ["green"], inWorktree: { failure: failing("adds"), again: shows(failing(name)) } })).on;
  expect([await blameFor("adds"), await blameFor("subtracts")]).toEqual(["machine", "work"]);
});

test("nothing more is run once one commit has passed", async () => {
  const tried = [];
  const again = async (commit) => void tried.push(commit);
  await blame({ commits: ["green", "tip"], again, inWorktree: inWorktree(again) });
  expect(tried).toEqual(["green"]);
});
