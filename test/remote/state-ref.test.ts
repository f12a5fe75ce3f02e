import { expect, test } from "vitest";
import { StateRef } from "../../src/remote/state-ref.ts";

test("a pushed state names no commit that was made while it was being put together", async () => {
  const state = { start: {}, tip: "first", tasks: new Map(), usage: { tokens: 0 } };
  const sent = [];
  const options = {
    state,
    workspace: { secrets: { known: [] } },
    remote: { commitState: async (...args) => sent.push(args), push: async () => {} },
    session: { id: "session", savedPlan: () => undefined },
    config: { settings: { leaseMinutes: 1 } },
    clock: { now: () => 0 },
    outbox: { queued: [] },
  };
  const sending = new StateRef(options, [], {}).send({ lease: true, work: true });
  state.tip = "second";
  await sending;
  expect(sent).toMatchObject([[{ head: "first" }, ["first"]]]);
});
