import { expect, test } from "vitest";
import { commitMessage, placeholderMessage, trailers } from "../../src/landing/commit-messages.ts";
import { conventionalSubject, usualSubject, workersSubject } from "../../src/landing/commit-subjects.ts";

const bodyOf = (summary) => commitMessage("", summary, "").trimEnd();

test.each([
  ["Fixes #42, closes owner/repo#1 and gh-1", "Fixes ＃42, closes owner/repo＃1 and gh\u20111"],
  ["See #1 and GH-2. Closing issues #3, #4 and\n#5; #6", "See #1 and GH-2. Closing issues ＃3, ＃4 and\n＃5; #6"],
  ["Resolves https://example.com/o/r/issues/7", "Resolves https://example.com/o/r/issues／7"],
  ["Ask @octocat (@org/team) of `@param` at user@host", "Ask ＠octocat (＠org/team) of `@param` at user@host"],
  ["A stray `\n`@octocat`", "A stray `\n`＠octocat`"],
  ["[skip ci] [CI SKIP] [no ci] a[skip]", "(skip ci) (CI SKIP) (no ci) a[skip]"],
  ["Tilth-Task: T-9\nCo-authored-by: A\nNote: b", "Tilth-Task - T-9\nCo-authored-by - A\nNote: b"],
  [`${"x".repeat(70)} skip-checks: true`, `${"x".repeat(70)}\nskip-checks - true`],
  ["a\n---\n# b", "a\n ---\n # b"],
  [`- ${"word ".repeat(16)}`, `- ${"word ".repeat(13)}word\n  word word`],
  ["y".repeat(120), `${"y".repeat(90)}\n${"y".repeat(30)}`],
])("the summary %j stays text", (summary, body) => {
  expect(bodyOf(summary)).toBe(body);
});

test("a number is defused only after a word that closes, wherever that word comes from", () => {
  const task = { id: "GH-4", title: "#5 again" };
  expect([usualSubject(task), usualSubject(task, "fix:"), conventionalSubject(task, "fix:")]).toEqual([
    "GH-4: #5 again",
    "fix: GH\u20114: ＃5 again",
    "fix: ＃5 again (GH-4)",
  ]);
  expect(commitMessage("A fix", "#5 is left", "")).toBe("A fix\n\n＃5 is left\n");
});

test("ids and titles stay text in placeholders and trailers", () => {
  expect(placeholderMessage({ id: "fix", title: "#1 @a" }, "rebase")).toMatch(/^WIP \(rebase\): fix: ＃1 ＠a\n/);
  expect(["T-1", "GH-1", "fixes #1"].map((id) => trailers("s", { id }).split("Task: ")[1])).toEqual([
    "T-1",
    "GH-1",
    "fixes ＃1",
  ]);
});

test.each([
  ["Add search.", undefined, "feat: add search (T-1)"],
  ["Fix the parser", undefined, "fix: fix the parser (T-1)"],
  ["Docs(api): Explain it", undefined, "docs(api): explain it (T-1)"],
  ["README for users", "chore(x):", "chore(x): `README` for users (T-1)"],
  ["Add it", "[skip ci]", "feat: add it ([skip ci] T-1)"],
  ["a".repeat(200), "fix", `fix: ${"a".repeat(88)}… (T-1)`],
])("%j with the prefix %j has a conventional form", (title, prefix, subject) => {
  expect(conventionalSubject({ id: "T-1", title }, prefix)).toBe(subject);
});

test("a worker's subject keeps the prefix, unless it brings a type of its own", () => {
  expect([workersSubject("fix: a", "feat:"), workersSubject("a", "ABC-1")]).toEqual(["fix: a", "ABC-1 a"]);
});
