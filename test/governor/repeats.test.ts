import { describe, expect, test } from "vitest";
import { project } from "../kit/project.ts";
import { inOrder, read, write } from "../kit/replies.js";

describe("loops", () => {
  test.each([
    [3, "all_done", 0],
    [4, "loop_cap", 3],
  ])("%i turns of repeats under a cap of 4: %s", async (repeats, reason, code) => {
    const p = await project({
      files: { long: "x".repeat(2000) },
      worker: inOrder([write("a"), ...Array(repeats + 1).fill(read("long"))]),
    });
    await p.stops("run --max-repeats 4", reason, code);
    const [, first, second, third, fourth] = p.results();
    expect([first.length, second, /repeating/.test(third), /repeating/.test(fourth)]).toEqual([
      2000,
      expect.stringContaining("same result"),
      false,
      true,
    ]);
    expect(p.clock.sleeps).toEqual(Array(repeats).fill(20));
  });
});
