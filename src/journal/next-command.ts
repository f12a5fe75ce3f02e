import { DEFAULT_SOURCE, flagOf } from "../config/index.ts";
import { CAP_KEYS, CAPS, type CapKey, type Stop } from "../governor/index.ts";
import { roundedUp, shellWord } from "../support/index.ts";
import { addresseesOf, isDue, isFinished, waitingNotes } from "./fold/queries.ts";
import type { SessionState, TaskState } from "./fold/state.ts";
import type { Note } from "./values.ts";

/** Tasks cost unequal amounts, so a value that would only just do would not. */
export const FORECAST_MARGIN = 1.2;

function capThatStopped({ cap }: Stop): CapKey | undefined {
  return CAP_KEYS.find((key) => CAPS[key].setting === cap);
}

/** A limit that would do. Undefined where a higher one is no cure. */
function enoughFor(state: SessionState, stop: Stop): number | undefined {
  const { limit, used = 0 } = stop;
  const key = capThatStopped(stop);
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
  const [key, enough] = [capThatStopped(stop), enoughFor(state, stop)];
  return key && enough && !task?.lowered?.includes(key) ? `${flagOf(CAPS[key].setting)} ${enough}` : undefined;
}

/** A stop at the iterations of a task or the tokens, with the cure at the end of its message. */
export function withCure(state: SessionState, stop: Stop): Stop {
  const key = capThatStopped(stop);
  if (!key || CAPS[key].underDollarCap === undefined || !stop.limit) return stop;
  const task = state.tasks.get(stop.task ?? "");
  const flag = raisedCap(state, stop, task);
  const isStandIn = state.run?.sources[key] === DEFAULT_SOURCE;
  const cure = flag
    ? `${flag} should do${isStandIn ? "; a dollar cap (--max-dollars N) lifts this default too" : ""}`
    : `Raise the task's limits.${CAPS[key].taskKey} to ${enoughFor(state, stop)}, or remove it`;
  return { ...stop, message: `${stop.message}. ${cure}` };
}

/** A command for this session, spelled out so that it also works on another machine. */
export function commandFor(state: SessionState, verb: string, ...flags: (string | false | undefined)[]): string {
  const remote = state.flags.remote && `--remote ${shellWord(String(state.flags.remote.value))}`;
  return ["tilth", verb, state.start.session, remote, ...flags].filter(Boolean).join(" ");
}

/** Whether a task has asked a question for which no answer waits yet. */
export function awaitsAnswer(state: SessionState, task: TaskState): boolean {
  const isAnswer = (note: Note): boolean => addresseesOf(state, note, state.stop?.task).includes(task);
  return task.status === "failed" && Boolean(task.failure?.question) && !waitingNotes(state).some(isAnswer);
}

/** The command that goes on from a stop, with an answer for `asking` if there is one. */
export function resumeCommand(state: SessionState, stop: Stop, asking?: TaskState): string {
  const addressee = asking && asking.id !== state.stop?.task && `--task ${shellWord(asking.id)}`;
  const cap = raisedCap(state, stop, state.tasks.get(stop.task ?? ""));
  return commandFor(state, "resume", cap, addressee, asking && '--note "your answer"');
}

/** What to type after a stop, unless the session is finished. */
export function nextCommand(state: SessionState, stop: Stop): string | null {
  if (stop.reason === "all_done" && isFinished(state) && waitingNotes(state).length === 0) return null;
  const asking = state.listed.filter((task) => awaitsAnswer(state, task));
  return resumeCommand(state, stop, asking.find(({ id }) => id === stop.task) ?? asking[0]);
}
