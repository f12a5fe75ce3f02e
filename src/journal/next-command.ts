import { flagOf } from "../config/index.ts";
import { CAP_KEYS, CAPS, type Stop } from "../governor/index.ts";
import { shellWord } from "../support/index.ts";
import { isFinished, type SessionState, type TaskState } from "./fold/state.ts";

/** A flag that gives room again, where a plain resume would meet the same cap. */
function raisedCap({ cap, limit, used = 0 }: Stop, task: TaskState | undefined): string | undefined {
  const key = CAP_KEYS.find((key) => CAPS[key].setting === cap);
  if (!key || !limit || task?.lowered?.includes(key)) return undefined;
  const { scope, reason, setting } = CAPS[key];
  // The wall clock and the chain start again by themselves, and more repeats would not end a loop.
  if (scope === "invocation" || scope === "chain" || reason === "loop_cap") return undefined;
  const raised = used < 1.5 * limit ? 2 * limit : Number((2 * used).toPrecision(2));
  return `${flagOf(setting)} ${raised}`;
}

/** The command that goes on from a stop. */
export function nextCommand(state: SessionState, stop: Stop, task: TaskState | undefined): string | null {
  if (stop.reason === "all_done" && isFinished(state)) return null;
  // Spelled out, so that the command also works on another machine.
  const remote = state.flags.remote && `--remote ${shellWord(String(state.flags.remote.value))}`;
  const asking = state.listed.find(({ status, failure }) => status === "failed" && failure?.question);
  const addressee = stop.question === undefined && asking ? `--task ${shellWord(asking.id)} ` : "";
  const note = (stop.question !== undefined || asking) && `${addressee}--note "your answer"`;
  return ["tilth resume", state.start.session, remote, raisedCap(stop, task), note].filter(Boolean).join(" ");
}
