import { expect, test } from "vitest";
import { Source } from "../../src/tasks/file/source.ts";
import { readPlan } from "../../src/tasks/read.ts";

test.each([
  "---\ntitle: Search\n---\n### Task 1: Index\n### Task 2: Rank\n",
  '# Plan\nOne.\nTwo.\n```json\n[{"title": "Search"}]\n```\n',
])("a session whose one task came from %j keeps it", (text) => {
  const past = { start: {}, listed: [{ id: "T-0123abcd", title: "Search" }] };
  expect(readPlan(new Source("plan.md", Buffer.from(text)), undefined, past).plan.tasks).toMatchObject([
    { title: "Search" },
  ]);
});
