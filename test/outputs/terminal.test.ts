import { Writable } from "node:stream";
import { expect, test } from "vitest";
import { Screen } from "../../src/outputs/screen.ts";
import { openTerminal } from "../../src/outputs/terminal.ts";
import { JumpingClock } from "../kit/clock.ts";
import { until } from "../kit/project.ts";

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
