import { fstatSync } from "node:fs";
import { systemClock } from "../support/index.ts";
import { runCli } from "./program.ts";

/** Output to a file or to /dev/null is not lost when the terminal closes, so the run can outlive the terminal. */
function writesToFile(): boolean {
  const output = fstatSync(1);
  return output.isFile() || (output.isCharacterDevice() && !process.stdout.isTTY);
}

/** Runs the command line of this process, and exits. */
export async function main(): Promise<never> {
  const { stdout, stderr } = process;
  // A closed pipe or terminal must not end a run.
  for (const stream of [stdout, stderr]) stream.on("error", () => {});

  // Keeps a task's `pkill node` from ending the run.
  process.title = "tilth";
  // Node resets the SIGHUP handling that nohup sets up, so it is restored here.
  const ignoresHangUp = writesToFile();
  if (ignoresHangUp) process.on("SIGHUP", () => {});

  const code = await runCli(process.argv.slice(2), {
    env: process.env,
    cwd: process.cwd(),
    clock: systemClock,
    get stdin() {
      return process.stdin;
    },
    stdout,
    stderr,
    onSignal(signal, handler) {
      if (signal !== "SIGHUP" || !ignoresHangUp) process.on(signal, handler);
      return () => process.off(signal, handler);
    },
    exit: (code) => process.exit(code),
  });

  // An idle connection must not keep the process alive, but what was printed must arrive.
  await Promise.all([stdout, stderr].map((stream) => new Promise((flushed) => stream.write("", flushed))));
  process.exit(code);
}
