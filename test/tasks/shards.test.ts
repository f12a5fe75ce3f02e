import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { tasksOfShard } from "../../src/tasks/shards.ts";
import { fleet } from "../kit/fleet.ts";
import { task, tasks } from "../kit/project.ts";
import { diligent, inOrder, on, refuse } from "../kit/replies.js";

describe("--shard", () => {
  test("deals every task once, keeps dependants together, and is moved neither by finished tasks nor by an appended task", () => {
    const files = fc
      .array(fc.array(fc.nat(40), { maxLength: 1 }), { maxLength: 20 })
      .map((all) => all.map((on, id) => ({ id: `${id}`, dependsOn: on.map(String) })));
    fc.assert(
      fc.property(files, fc.integer({ min: 1, max: 5 }), (file, count) => {
        const deal = (all) =>
          Array.from({ length: count }, (_, index) => tasksOfShard(all, `${index + 1}/${count}`).map(({ id }) => id));
        const hands = deal(file);
        const handOf = (id) => hands.findIndex((hand) => hand.includes(id));
        expect(hands.flat().sort()).toEqual(file.map(({ id }) => id).sort());
        for (const { id, dependsOn } of file)
          for (const other of dependsOn) expect([-1, handOf(id)]).toContain(handOf(other));
        const later = deal([...file.map((one) => ({ ...one, status: "done" })), { id: "new", dependsOn: [] }]);
        expect(later.map((hand) => hand.filter((id) => id !== "new"))).toEqual(hands);
      }),
      { seed: 20261220 },
    );
  });

  test("gives each runner its own session, which a scheduled run finds again, and the branches merge cleanly", async () => {
    const f = await fleet({
      prd: [...tasks(5), task(6, { depends_on: ["T-1"] })],
      worker: on("T-2", inOrder([refuse(401)], diligent)),
    });
    const night = () =>
      Promise.all(
        [1, 2, 3].map(async (shard) => {
          const p = await f.runner();
          return [(await p.tilth(`run --wake --remote origin --shard ${shard}/3`)).code, p.branch()];
        }),
      );
    const [first, second] = [await night(), await night()];
    const branches = first.map(([, branch]) => branch);
    expect([first.map(([code]) => code), second]).toEqual([[0, 5, 0], branches.map((branch) => [0, branch])]);
    expect(
      branches.map((branch) =>
        f
          .subjects(branch)
          .map((subject) => subject.slice(0, 3))
          .join(),
      ),
    ).toEqual(["T-1,T-6", "T-2,T-4", "T-3,T-5"]);
    f.asReviewer("main", ({ git }) => {
      for (const branch of branches) git("merge", "--no-edit", `origin/${branch}`);
    });
    expect(JSON.parse(f.remote("show", "main:prd.json")).map(({ status }) => status)).toEqual(Array(6).fill("done"));
  });
});
