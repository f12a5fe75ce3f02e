import { DEFAULT_SOURCE, flagOf } from "../config/index.ts";
import { CAP_KEYS, CAPS, type CapKey, type Stop } from "../governor/index.ts";
import { roundedUp, shellWord } from "../support/index.ts";
import { isDue, isFinished } from "./fold/queries.ts";
import type { SessionState, TaskState } from "./fold/state.ts";

/** Tasks cost unequal amounts, so a value that would only just do would not. */
export const FORECAST_MARGIN = 1.2;

function capThatBit({ cap }: Stop): CapKey | undefined {
  return CAP_KEYS.find((key) => CAPS[key].setting === cap);
}

/** A limit that would do. Undefined where a higher one is no cure. */
function enoughFor(state: SessionState, stop: Stop): number | undefined {
  const { limit, used = 0 } = stop;
  const key = capThatBit(stop);
  if (!key || !limit) return undefined;
  const cap = CAPS[key];
  // The wall clock and the chain start again by themselves, and more repeats would not end a loop.
  if (cap.scope === "invocation" || cap.scope === "chain" || cap.reason === "loop_cap") return undefined;

  const doubled = used < 1.5 * limit ? 2 * limit : Number((2 * used).toPrecision(2));
  if (key !== "maxTokens") return limit >= cap.default ? Math.max(doubled, cap.underDollarCap ?? 0) : doubled;
  const perTask = used / Math.max(1, state.completed.length);
  const left = state.listed.filter((task) => isDue(state, task)).length;
  return Math.max(doubled, roundedUp(used + perTask * left * FORECAST_MARGIN));
}

/** A flag that gives room again, where a plain resume would meet the same cap. No flag can raise a task's own limit. */
function raisedCap(state: SessionState, stop: Stop, task: TaskState | undefined): string | undefined {
  const [key, enough] = [capThatBit(stop), enoughFor(state, stop)];
  return key && enough && !task?.lowered?.includes(key) ? `${flagOf(CAPS[key].setting)} ${enough}` : undefined;
}

/** A stop at the iterations of a task or the tokens, with the cure at the end of its message. */
export function withCure(state: SessionState, stop: Stop): Stop {
  const key = capThatBit(stop);
  if (!key || CAPS[key].underDollarCap === undefined || !stop.limit) return stop;
  const task = state.tasks.get(stop.task ?? "");
  const flag = raisedCap(state, stop, task);
  const isStandIn = state.run?.sources[key] === DEFAULT_SOURCE;
  const cure = flag
    ? `${flag} should do${isStandIn ? "; a dollar cap (--max-dollars N) lifts this default too" : ""}`
    : `Raise the task's limits.${CAPS[key].taskKey} to ${enoughFor(state, stop)}, or remove it`;
  return { ...stop, message: `${stop.message}. ${cure}` };
}

/** The command that goes on from a stop. */
export function nextCommand(state: SessionState, stop: Stop, task: TaskState | undefined): string | null {
  if (stop.reason === "all_done" && isFinished(state)) return null;
  // Spelled out, so that the command also works on another machine.
  const remote = state.flags.remote && `--remote ${shellWord(String(state.flags.remote.value))}`;
  const asking = state.listed.find(({ status, failure }) => status === "failed" && failure?.question);
  const addressee = stop.question === undefined && asking ? `--task ${shellWord(asking.id)} ` : "";
  const note = (stop.question !== undefined || asking) && `${addressee}--note "your answer"`;
  return ["tilth resume", state.start.session, remote, raisedCap(state, stop, task), note].filter(Boolean).join(" ");
}
