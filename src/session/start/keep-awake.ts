import { spawn } from "node:child_process";
import { commandEnvironment } from "../../shell/index.ts";
import { type Environment, findProgram } from "../../support/index.ts";

/** Each program prevents sleep for as long as the command after these arguments runs. */
const INHIBITORS = {
  caffeinate: ["-i"],
  "systemd-inhibit": ["--what=idle:sleep", "--who=Tilth", "--why=A run is under way"],
};

/** Returns a function that lets the machine sleep again. `cat` ends with its input, and so also when Tilth is killed. */
export function keepAwake(env: Environment, folder: string): () => void {
  for (const [name, args] of Object.entries(INHIBITORS)) {
    const program = findProgram(name, env, folder);
    if (!program) continue;
    const child = spawn(program, [...args, "cat"], {
      env: commandEnvironment(env, [], {}),
      stdio: ["pipe", "ignore", "ignore"],
      detached: true,
    });
    // A server or a container may have the program and nothing for it to talk to.
    child.on("error", () => {}).unref();
    return () => child.stdin.destroy();
  }
  return () => {};
}
