import { Writable } from "node:stream";
import { expect, test } from "vitest";
import { Screen } from "../../src/outputs/screen.ts";
import { openTerminal } from "../../src/outputs/terminal.ts";
import { JumpingClock } from "../kit/clock.ts";
import { project, until } from "../kit/project.ts";
import { inOrder, submit, write } from "../kit/replies.js";

test("the spinner names a running command and counts its time, until it ends", async () => {
  let drawn = "";
  const stream = new Writable({
    write(chunk, _, next) {
      drawn += chunk;
      next();
    },
  });
  const cursor = { cursorTo() {}, moveCursor() {}, clearLine() {} };
  const clock = new JumpingClock();
  const terminal = await openTerminal(
    new Screen(Object.assign(stream, cursor, { isTTY: true, columns: 80 }), {}),
    clock,
  );
  const state = { tasks: new Map(), usage: { tokens: 0, dollars: null } };
  const command = { kind: "setup", command: "npm ci", at: new Date(clock.now()).toISOString() };

  terminal.subscriber({ type: "command_started", ...command }, state);
  clock.jump(75_000);
  await until(() => /setup npm ci 1m\d\ds/.test(drawn));
  terminal.subscriber({ type: "command_ran", ...command, ok: true, ms: 75_000, output: "" }, state);
  terminal.close();
  expect(drawn.slice(drawn.lastIndexOf("✓"))).toContain("working");
});

test("the worker's doubts are in the summary and in status, as text", async () => {
  const doubts = { uncertainties: ["Narrow\u001b[31m screens\nare unchecked"], work_arounds: ["Pinned the clock"] };
  const p = await project({ worker: inOrder([write("a.txt"), submit(doubts)]) });
  for (const { out } of [await p.finishes(), await p.tilth("status")])
    expect(out).toMatch(
      /doubts +\? T-1, uncertain: Narrow screens are unchecked\n +\? T-1, work-around: Pinned the clock/,
    );
});
