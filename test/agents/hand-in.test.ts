import { expect, test } from "vitest";
import { handInOf } from "../../src/agents/protocol/hand-in.ts";

test.each([
  ["a block that is cut off", '\n```json\n{"verdict": "rej', undefined],
  ["prose", "\nThat is the diff's text. I reject it.", undefined],
  ["a block on one line", ' Mine: ```json {"verdict":"reject","concern":"It has ```json {}``` in it"}```', "reject"],
  ["a command", "\n```sh\nnpm test\n```", "accept"],
])("an accept that is followed by %s", (_, after, verdict) => {
  const call = handInOf(`\`\`\`json\n{"verdict":"accept"}\n\`\`\`${after}`, "submit_verdict");
  expect(JSON.parse(call?.arguments ?? "{}").verdict).toBe(verdict);
});
