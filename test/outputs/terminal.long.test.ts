import { expect, test } from "vitest";
import { project } from "../kit/project.ts";
import { inOrder, submit, write } from "../kit/replies.js";

test("the worker's doubts are in the summary and in status, as text", async () => {
  const doubts = { uncertainties: ["Narrow\u001b[31m screens\nare unchecked"], work_arounds: ["Pinned the clock"] };
  const p = await project({ worker: inOrder([write("a.txt"), submit(doubts)]) });
  for (const { out } of [await p.finishes(), await p.tilth("status")])
    expect(out).toMatch(
      /doubt +T-1, uncertain: Narrow screens are unchecked\n +doubt +T-1, work-around: Pinned the clock/,
    );
});
