import { expect, test } from "vitest";
import { project } from "../kit/project.ts";
import { bash, inOrder } from "../kit/replies.js";

test("output that arrives after its command has ended, as through tee, is kept", async () => {
  const p = await project({ worker: inOrder([bash("touch a; echo heard > >(sleep 0.2; cat)")]) });
  await p.finishes();
  expect(p.results()[0]).toBe("heard");
});
