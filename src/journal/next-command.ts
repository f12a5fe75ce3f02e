import { DEFAULT_SOURCE, flagOf } from "../config/index.ts";
import { CAP_KEYS, CAPS, type CapKey, failsTask, type Stop } from "../governor/index.ts";
import { roundedUp, shellWord, withHint } from "../support/index.ts";
import { addresseesOf, isDue, isFinished, waitingNotes } from "./fold/queries.ts";
import type { SessionState, TaskState } from "./fold/state.ts";
import type { Note } from "./values.ts";

/** Tasks cost unequal amounts, so a suggested limit leaves some room. */
export const FORECAST_MARGIN = 1.2;

function capThatStopped({ cap }: Stop): CapKey | undefined {
  return CAP_KEYS.find((key) => CAPS[key].setting === cap);
}

/** A limit that should be high enough to finish. Undefined where raising it would not help. */
function enoughFor(state: SessionState, stop: Stop): number | undefined {
  const { limit, used = 0 } = stop;
  const key = capThatStopped(stop);
  if (!key || !limit) return undefined;
  const cap = CAPS[key];
  // The wall clock and the caps on scheduled runs reset on a resume, and more repeats would not end a loop.
  if (cap.scope === "run" || cap.scope === "streak" || cap.reason === "loop_cap") return undefined;

  const doubled = used < 1.5 * limit ? 2 * limit : Number((2 * used).toPrecision(2));
  if (key !== "maxTokens") return limit >= cap.default ? Math.max(doubled, cap.underDollarCap ?? 0) : doubled;
  const perTask = used / Math.max(1, state.completed.length);
  const left = state.listed.filter((task) => isDue(state, task)).length;
  return Math.max(doubled, roundedUp(used + perTask * left * FORECAST_MARGIN));
}

/** The flag that raises the cap, where a plain resume would reach it again. No flag can raise a task's own limit. */
function raisedCap(state: SessionState, stop: Stop, task: TaskState | undefined): string | undefined {
  const [key, enough] = [capThatStopped(stop), enoughFor(state, stop)];
  return key && enough && !task?.lowered?.includes(key) ? `${flagOf(CAPS[key].setting)} ${enough}` : undefined;
}

/** Adds a hint on how far to raise the cap, if the stop was at the token cap or a task's iteration cap. */
export function withCapHint(state: SessionState, stop: Stop): Stop {
  const key = capThatStopped(stop);
  if (!key || CAPS[key].underDollarCap === undefined || !stop.limit) return stop;
  const task = state.tasks.get(stop.task ?? "");
  const flag = raisedCap(state, stop, task);
  const isDefault = state.run?.sources[key] === DEFAULT_SOURCE;
  const hint = flag
    ? `resume with \`${flag}\`${isDefault ? "; a dollar cap (`--max-dollars N`) also raises this default" : ""}`
    : `raise the task's limits.${CAPS[key].taskKey} to ${enoughFor(state, stop)}, or remove it`;
  return { ...stop, message: withHint(stop.message, hint) };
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

/** The command that continues after a stop, with room for an answer to `asking` if there is one. */
export function resumeCommand(state: SessionState, stop: Stop, asking?: TaskState): string {
  const addressee = asking && asking.id !== state.stop?.task && `--task ${shellWord(asking.id)}`;
  // A cap that stopped the whole run would stop it again before any task.
  const stops = state.stop && !failsTask(state.stop) ? [stop, state.stop] : [stop];
  const caps = new Set(stops.map((one) => raisedCap(state, one, state.tasks.get(one.task ?? ""))));
  return commandFor(state, "resume", ...caps, addressee, asking && '--note "your answer"');
}

/** What to type after a stop, unless the session is finished. */
export function nextCommand(state: SessionState, stop: Stop): string | null {
  if (stop.reason === "all_done" && isFinished(state) && waitingNotes(state).length === 0) return null;
  const asking = state.listed.filter((task) => awaitsAnswer(state, task));
  return resumeCommand(state, stop, asking.find(({ id }) => id === stop.task) ?? asking[0]);
}
