import { expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { tasks } from "../kit/project.ts";

test("drop works from another machine, over a reviewer's commit", async () => {
  const f = await fleet({ prd: tasks(2) });
  const first = await f.runner();
  await first.finishes("run --remote origin");
  f.asReviewer(first.branch(), ({ commit }) => commit("fix", "mine"));
  expect(await (await f.runner()).tilth("drop T-1 --yes --remote origin")).toMatchObject({ code: 0 });
  await (await f.runner()).finishes("run --wake --remote origin");
  expect([f.subjects(first.branch()).slice(2), f.state(first).lease]).toEqual([["Review of fix", "Drop T-1"], null]);
});
