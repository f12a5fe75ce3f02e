import { expect, test } from "vitest";
import { Source } from "../../src/tasks/file/source.ts";
import { readPlan } from "../../src/tasks/read.ts";
import { read } from "../kit/task-files.ts";

const readAs = (text, sections, session) =>
  readPlan(new Source("plan.md", Buffer.from(text)), undefined, session, { sections });
const titles = ({ plan }) => plan.tasks.map(({ title }) => title).join("");
const OTHERS = "## Риски\n- [ ] y\n## 验收\n- [ ] z\n";

test.each([
  ["numbers", `## 实现\n- [ ] 1.1 a\n- [ ] 1.2 b\n${OTHERS}`, "ab", false],
  ["ids", `## Umsetzung\n- [x] T001 a\n- [ ] b\n${OTHERS}`, "ab", false],
  ["an ordered list", `## Étapes\n1. [ ] a\n2. [ ] b\n${OTHERS}`, "ab", false],
  ["task headings", `## Tarea 1: a\n- [ ] x\n${OTHERS}`, "a", false],
  ["numbered checks of unnumbered work", "## Parser\n- [ ] a\n## Verification\n- [ ] 1.1 b\n", "ab", false],
  ["no numbers", `## Tareas\n- [ ] a\n${OTHERS}`, "ayz", true],
  ["no numbers, and one heading", "# Plan\n## Tareas\n- [ ] a\n- [ ] b\n", "ab", false],
  ["no numbers, and a heading that is known", "## Parser\n- [ ] a\n## Rollback\n- [ ] y\n", "a", false],
  ["one ticket's key", "## Now\n- [ ] a\n## Old\n- [x] BUG-12: b\n", "ab", true],
  ["one number that is no id", "## Tareas\n- [ ] a\n## Éxito\n- [ ] 99.9 b\n", "ab", true],
  ["ids of criteria", "## Tareas\n- [ ] T001 a\n## Éxito\n- [ ] SC-001 y\n- [ ] SC-002 z\n", "a", false],
  ["Chinese numbering", `## 实现\n- [ ] 1、a\n- [ ] 2、b\n${OTHERS}`, "1、a2、b", false],
  ["phases", "## Phase 1: Parser\n- [ ] a\n## Phase 2: Printer\n- [ ] b\n", "ab", false],
])("a plan with %s", (_, text, expected, isUnsure) => {
  const reading = readAs(text);
  expect([titles(reading), reading.unsure !== undefined]).toEqual([expected, isUnsure]);
});

const NESTED =
  "## 🚀 **Trabajo**\n### Uno\n- [ ] a\n### Acceptance criteria\n- [ ] x\n## Review\n- [ ] b\n## Task 1: c\n";

test.each([
  [["trabajo"], "a"],
  [["## Uno", "Review"], "ab"],
  [["Task 1: c"], "c"],
])("--section %j chooses %s", (sections, expected) => {
  expect(titles(readAs(NESTED, sections))).toBe(expected);
});

test("--section tells C# from C++", () => {
  expect(titles(readAs("## C++\n- [ ] a\n## C#\n- [ ] b\n", ["c#"]))).toBe("b");
});

test("what may be the work and is not run is named", () => {
  const warningsOf = (text) => readAs(text).warnings.join("\n");
  expect(warningsOf("## Pasos\n1. a\n2. b\n## Éxito\n- [ ] y\n")).toContain('"1. a" starts a list without boxes');
  expect(warningsOf("## Tareas\n- [ ] a\n## Atrás\n1. [ ] y\n2. [ ] z\n")).toContain('2, under "Tareas"');
});

test("--section names a heading of a Markdown plan", () => {
  expect(() => readAs(NESTED, ["Dos"])).toThrow(/no heading "Dos".*\nhint: .*"Uno"/);
  expect(() =>
    readPlan(new Source("a.json", Buffer.from('[{"title": "a"}]')), undefined, undefined, { sections: ["a"] }),
  ).toThrow(/for a Markdown plan/);
});

test("a session of the third reading keeps the boxes beside its numbered ones", () => {
  const session = { start: { reading: 3 }, listed: [] };
  expect(titles(readAs(`## 实现\n- [ ] 1.1 a\n${OTHERS}`, undefined, session))).toBe("ayz");
});

test("Ralph's project is no misspelling", () => {
  const userStories = [{ id: "US-1", title: "a", description: "b", acceptanceCriteria: ["c"], passes: false }];
  expect(read({ project: "Shop", userStories }).warnings).toEqual([]);
});
