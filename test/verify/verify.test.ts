import { expect, test } from "vitest";
import { faultOf } from "../../src/checks/against-base.ts";
import { decide } from "../../src/verify/hook/decide.ts";
import { answerMarkdown } from "../../src/verify/layout.ts";
import { RED } from "../kit/tap.ts";
import { BREAK, CODE } from "../kit/till.ts";
import { onBranch } from "../kit/verify.ts";

test("verify proves uncommitted work with no model, changes nothing, and runs no check twice", async () => {
  const p = await onBranch(`${CODE}; ${RED}; echo 'is new: true' > test/new.cases`);
  const before = p.state();
  const answer = await p.verify();
  expect(answer).toMatchObject({
    code: 0,
    outcome: "passed",
    base: p.git("rev-parse", "main"),
    checks: [{ ok: true }],
    proof: { checks: "clean", new_tests: "fail_without_change", failing_without_change: ["doubles"] },
    findings: [],
  });
  expect(answer.out).toMatch(/comparing the working tree with main.*3 changed files.*from the base's prd\.json/s);
  expect((await p.tilth("verify --markdown")).stdout).toMatch(/^## tilth verify: passed.*`doubles` fails without/s);
  expect([p.runs(), p.state(), p.sessions(), p.requests()]).toEqual([{ setups: 1, checks: 3 }, before, [], []]);
});

test("the hook blocks once for what the agent broke, and then tells the person", async () => {
  const p = await onBranch();
  expect([await p.hook("SessionStart"), await p.hook("Stop"), p.runs().checks]).toEqual([{}, {}, 0]);
  p.sh(BREAK);
  expect(await p.hook("Stop")).toEqual({ decision: "block", reason: expect.stringMatching(/Newly failing: adds\./) });
  const runs = p.runs();
  expect([await p.hook("Stop", { again: true }), p.runs()]).toEqual([
    { systemMessage: expect.stringContaining("not fixed") },
    runs,
  ]);
});

const result = (names, more) => ({
  command: "npm test",
  ok: false,
  tests: names && {
    failures: names.map((name) => ({ name })),
    loadFailures: [],
    counts: { passed: 1, failed: names.length, skipped: 0 },
  },
  ...more,
});
const NONE_RAN = { failures: [], loadFailures: [], counts: { passed: 0, failed: 0, skipped: 0 } };
const UNCOLLECTED = { ...NONE_RAN, loadFailures: [{ name: "c.py" }] };

test.each([
  ["passes", result(["a"]), result([], { ok: true }), true, ["a"]],
  ["fails alike", result(["a"]), result(["a"]), false, []],
  ["fails in more tests", result(["a"]), result(["a", "b"]), false, []],
  ["fails in another test", result(["a", "b"]), result(["a"]), true, ["b"]],
  ["fails in one of two tests of one name", result(["a", "a"]), result(["a"]), true, []],
  ["fails unreadably", result(["a"]), result(), false, []],
  ["times out", result(["a", "b"]), result(["a"], { timedOut: true }), false, []],
  ["cannot be set up", result(["a"]), undefined, false, []],
  ["has no tests", result(["a"]), result([], { tests: NONE_RAN }), true, ["a"]],
  ["has the failing test in another file", result(["z.py::a"]), result(["a.py::a"]), false, []],
  ["stops at its first failure", result(["b", "c"]), result(["a"], { command: "pytest -x" }), false, []],
  ["stops at its first failure, which is later", result(["b"]), result(["a"], { command: "pytest -x" }), true, ["b"]],
  ["cannot collect its tests", result(["a"]), result([], { tests: UNCOLLECTED }), false, []],
  [
    "cannot collect, and the test is new",
    result(["new.sh::a"]),
    result([], { tests: UNCOLLECTED }),
    true,
    ["new.sh::a"],
  ],
  ["lacks the file that the check names", result(undefined, { command: "sh new.sh" }), result(), true, []],
])("whose fault a red check is, where the base %s", (_, red, before, isNew, tests) => {
  expect(faultOf(red, before, ["qa/new.sh"])).toEqual({ isNew, tests });
});

const answer = (outcome, more) => ({
  outcome,
  reason: "",
  checks: [],
  proof: { checks: "none" },
  findings: [],
  ...more,
});
const failed = (...newly_failing) =>
  answer("failed", { checks: [{ command: "t", ok: false, is_new: true, newly_failing, output: "" }] });
const unread = (output) => answer("failed", { checks: [{ command: "t", ok: false, is_new: true, output }] });
const FINDING = answer("findings", { findings: [{ kind: "tests_skipped", text: "Skipped.", paths: [] }] });
const OLD_FAILURE = answer("cannot_tell", { checks: [{ command: "t", ok: false, is_new: false }] });
const TURN = "a new turn";

test.each([
  ["one failure", [failed("a"), failed("a"), TURN, failed("a")], "block tell tell"],
  ["a failure that is joined by another", [failed("a"), failed("a", "b"), failed("b")], "block block tell"],
  [
    "ever new failures",
    [..."abcd"].map((name) => failed(name)).concat(TURN, failed("d")),
    "block block block tell block",
  ],
  ["one that comes back", [failed("a"), answer("passed"), TURN, failed("a")], "block quiet block"],
  ["output that differs in times", [unread("boom 12ms"), unread("boom 345ms"), unread("bang")], "block tell block"],
  ["no verdict", [OLD_FAILURE], "tell"],
  ["one that comes back beside an old one", [failed("a"), OLD_FAILURE, TURN, failed("a")], "block tell block"],
  ["a finding", [FINDING], "tell"],
  ["a finding under --strict", [FINDING, FINDING], "block tell"],
  ["a protected path", [answer("failed", { protected: ["a"] })], "block"],
])("the hook's replies to %s", (name, answers, expected) => {
  let blocks = { told: [], inThisTurn: 0 };
  const replies = answers.flatMap((one) => {
    const next = one === TURN ? { blocks: { ...blocks, inThisTurn: 0 } } : decide(one, blocks, name.includes("strict"));
    blocks = next.blocks;
    return one === TURN ? [] : (next.reply?.decision ?? (next.reply ? "tell" : "quiet"));
  });
  expect(replies.join(" ")).toBe(expected);
});

test("the report of a huge answer fits a job's summary, and its text stays text", () => {
  const check = { command: "<b>".repeat(999), ok: false, is_new: true, output: "```\n<img>\n".repeat(9999) };
  const markdown = answerMarkdown(answer("failed", { checks: Array(5000).fill(check) }));
  expect([Buffer.byteLength(markdown) < 2 ** 20, markdown.includes("<b>"), /^```$/m.test(markdown)]).toEqual([
    true,
    false,
    false,
  ]);
});
