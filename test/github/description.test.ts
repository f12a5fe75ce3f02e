import { expect, test } from "vitest";
import { updatePullRequest, withReport } from "../../src/github/description.ts";

const report = (news) => () =>
  `## Tilth: finished (\`all_done\`)\n\n${news}\n\n### Cost and caps\n\n- Worker, a: 1\n- Evaluator, a: 1\n\n| Cap |\n| --- |\n`;
const marked = withReport("", report("old"), true);

test.each([
  ["marked", marked],
  ["edited in a browser", marked.replaceAll("\n", "\r\n")],
  ["that lost a mark", marked.replace(/<!--.*ends -->/, "")],
  ["from before marks", report("old")()],
  ["that quotes a mark", withReport("", report("<!-- tilth:report ends -->\nold"), true)],
])("what people wrote around a report %s is kept", (_, body) => {
  const next = withReport(`Costs $& more\n\n${body}\n\nCloses #12`, report("new"), true);
  expect(next).toMatch(/^Costs \$& more\s+<!--.*new.*-->\s+Closes #12$/s);
  expect(next).not.toContain("old");
  expect(withReport(next, report("new"), true)).toBe(next);
});

test.each([60_000, 65_330, 65_536])("the report gives way to %i characters of people's", (length) => {
  const theirs = "x".repeat(length);
  const body = withReport(theirs, (others) => "r".repeat(Math.max(500, 65_536 - others)), true);
  expect([body.startsWith(theirs), body.length <= 65_536]).toEqual([true, true]);
});

test.each([
  ["Tilth's own follows the session", "finished unfinished", [false, true]],
  ["one that a person made ready stays so", "READY unfinished finished unfinished", [false, false, false, false]],
  ["one that a person made a draft stays so", "finished DRAFT finished", [false, true, true]],
])("drafts: %s", async (_, steps, drafts) => {
  const pull = { body: marked, draft: true, nodeId: "n" };
  const forge = {
    write: async (_, __, { body, query }) =>
      Object.assign(pull, query ? { draft: query.includes("ToDraft") } : { body }),
  };
  const seen = [];
  for (const step of steps.split(" ")) {
    if (step.endsWith("finished")) await updatePullRequest(forge, { ...pull }, report(step), step === "unfinished");
    else pull.draft = step === "DRAFT";
    seen.push(pull.draft);
  }
  expect(seen).toEqual(drafts);
});
