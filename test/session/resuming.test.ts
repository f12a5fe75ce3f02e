import { describe, expect, test } from "vitest";
import { changedCaps, changedTerms } from "../../src/session/start/changes.ts";
import { decideResume, decideSession } from "../../src/session/start/resume-decision.ts";
import { fleet } from "../kit/fleet.ts";
import { task, tasks } from "../kit/project.ts";
import { diligent, endless, on } from "../kit/replies.js";

const [done, cancelled, capped, asked] = ["all_done", "cancelled", "token_cap", "blocked"].map((reason) => ({
  reason,
}));

test.each([
  ["a finished session", { stop: done }, "finished", done],
  ["a crash", {}, "unfinished"],
  ["a cap", { stop: capped, hasTasks: true }, "tasks"],
  ["a new task", { stop: done, hasTasks: true }, "tasks"],
  ["a note", { stop: done, hasNote: true }, "note"],
  ["tilth stop", { stop: cancelled, hasTasks: true, hasNote: true }, "cancelled", cancelled],
  ["tilth stop, and a person", { stop: cancelled, hasTasks: true, byPerson: true }, "tasks"],
  ["a question", { stop: asked, waiting: asked, hasTasks: true }, "waits_for_person", asked],
  ["a question, and its answer", { stop: asked, waiting: asked, hasNote: true }, "note"],
  ["a question, and a person", { stop: asked, waiting: asked, hasTasks: true, byPerson: true }, "tasks"],
  ["a merge that people made", { stop: asked, waiting: asked, hasTasks: true, mergedByHand: true }, "tasks"],
  ["a final review that is due", { stop: done, needsFinalReview: true }, "final_review"],
  ["a reviewer's commit", { stop: done, unproved: true }, "unproved"],
  ["a conflict with the followed branch", { stop: done, conflicts: true }, "conflict"],
])("a resume after %s", (_, facts, why, stop) => {
  expect(decideResume(facts)).toEqual({ why, stop });
});

test.each([
  [{}, "last", "unfinished"],
  [{ isReplaced: true }, "new", "replaced"],
  [{ isReplaced: true, hasNamedBranch: true }, "last", "named_branch"],
  [{ isFinished: true, isMerged: true }, "last", "nothing_new"],
  [{ isFinished: true, hasNewWork: true }, "last", "unmerged"],
  [{ isFinished: true, hasNewWork: true, isMerged: true }, "new", "merged"],
])("a scheduled run with %j takes the %s session", (facts, session, why) => {
  expect(decideSession(facts)).toEqual({ session, why });
});

describe("a resume says what it changes", () => {
  const terms = { checks: ["npm test"], setup: [], protect: ["golden/**"], proof: "full" };
  test.each([
    [{}, []],
    [{ checks: ["true"] }, ["warning: the checks were `npm test`; now `true`"]],
    [{ setup: ["npm ci"] }, ["info: the setup was none; now `npm ci`"]],
    [
      { sandbox: "on", testPaths: ["qa/**"] },
      ["info: the paths of other tests were none; now `qa/**`", "info: the sandbox was off; now `on`"],
    ],
    [
      { protect: [], proof: "off" },
      ["warning: the protected paths were `golden/**`; now none", "warning: the proof was `full`; now `off`"],
    ],
  ])("%j", (change, said) => {
    expect(changedTerms(terms, { ...terms, ...change }).map(({ level, text }) => `${level}: ${text}`)).toEqual(said);
  });

  test.each([
    [{ maxDollars: 5 }, {}, []],
    [{ maxDollars: 9 }, { maxDollars: {} }, ["info: TILTH_MAX_DOLLARS was 5 (from the environment) and is now 9"]],
    [{ maxDollars: 0 }, {}, ["warning: TILTH_MAX_DOLLARS was 5 (from the environment) and is now off"]],
  ])("%j", (now, given, said) => {
    const last = { limits: { maxDollars: 5 }, sources: { maxDollars: "the environment" } };
    const limits = new Proxy(now, { get: (values, key) => values[key] ?? 0 });
    expect(changedCaps(last, limits, given).map(({ level, text }) => `${level}: ${text}`)).toEqual(said);
  });
});

test("a new clone with the old home goes by its own task file, and hears of a check that it drops", async () => {
  const f = await fleet({ prd: tasks(3), worker: on("T-2", endless) });
  const monday = await f.runner();
  await monday.stops(["run", "--remote=origin", "--max-iterations-per-task=3", "--check=echo first"], "iter_cap", 3);
  const prd = [task(1), task(2), task(3, { status: "cancelled" })];
  f.asReviewer("main", ({ commit }) => commit("prd.json", `${JSON.stringify(prd, null, 2)}\n`));
  f.seed.script.worker = diligent;
  const tuesday = await f.runner();
  const { code, out } = await tuesday.tilth("run --wake --remote origin --check true", { TILTH_HOME: monday.home });
  expect([code, f.seed.requests("worker", "T-3")], out).toEqual([0, []]);
  expect(out).toContain("the checks were `echo first`; now `true`");
  expect(tuesday.git("ls-tree", "--name-only", monday.branch())).toContain("T-2-draft-0.txt");
  expect(monday.summary().repo).toBe(tuesday.repo);
});
