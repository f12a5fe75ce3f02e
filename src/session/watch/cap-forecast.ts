import { CAP_KEYS, CAPS, type CapKey } from "../../governor/index.ts";
import { type EventOf, FORECAST_MARGIN, isDue, type TaskState, warningKey } from "../../journal/index.ts";
import type { Run } from "../../loops/index.ts";
import { MINUTE, roundedUp } from "../../support/index.ts";

/** Fewer finished tasks than this are too small a sample for a forecast. */
const ENOUGH_TASKS = 3;

/** What a task takes from each cap that tasks use up. */
const USE: Partial<Record<CapKey, (task: TaskState, parallel: number) => number>> = {
  maxTokens: ({ usage }) => usage.tokens,
  maxDollars: ({ usage }) => usage.dollars ?? 0,
  maxDollarsPerRun: ({ usage }) => usage.dollars ?? 0,
  maxDollarsPerDay: ({ usage }) => usage.dollars ?? 0,
  maxIterations: ({ iterations }) => iterations,
  maxWallClockMinutes: ({ ms }, parallel) => ms / MINUTE / parallel,
};

type Forecast = Omit<EventOf<"cap_forecast">, "seq" | "at">;

/** The cap that will stop the run first, if the tasks that are left cost what the finished ones did. */
function forecast({ state, governor, config }: Pick<Run, "state" | "governor" | "config">): Forecast | undefined {
  const left = state.listed.filter((task) => isDue(state, task)).length;
  const forecasts = CAP_KEYS.flatMap((key): Forecast[] => {
    const [use, limit, { setting, used, format }] = [USE[key], governor.limits[key], CAPS[key]];
    if (!use || limit === 0) return [];
    const each =
      state.completed.reduce((sum, task) => sum + use(task, config.settings.parallel), 0) / state.completed.length;
    // A cap that is checked only between tasks lets the task that passes it finish.
    const isLenient = (key === "maxTokens" || key === "maxWallClockMinutes") && !governor.hard.includes(key);
    const tasks = Math.max(0, (isLenient ? Math.ceil : Math.floor)((limit - used(governor.readings)) / each));
    const enough = roundedUp(used(governor.readings) + each * left * FORECAST_MARGIN);
    return tasks < left
      ? [{ type: "cap_forecast", cap: setting, limit, tasks, left, enough: format ? enough : Math.ceil(enough) }]
      : [];
  });
  return forecasts.sort((a, b) => a.tasks - b.tasks)[0];
}

/** Warns once in a run at most, and never twice of the same value of a cap. */
export function forecastCaps(run: Pick<Run, "state" | "journal" | "governor" | "config">): void {
  const { state, journal } = run;
  let warned = false;
  journal.subscribe(({ type }) => {
    const next = type === "task_done" && !warned && state.completed.length >= ENOUGH_TASKS && forecast(run);
    if (!next) return;
    warned = true;
    if (!state.warned.has(`forecast ${warningKey(next)}`)) journal.record(next);
  });
}
