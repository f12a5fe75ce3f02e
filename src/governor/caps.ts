import { formatCount, formatDollars, formatDuration, MINUTE } from "../support/index.ts";
import { type AttemptMeters, type SessionMeters, withinDay } from "./meters.ts";
import type { Stop, StopReason } from "./stops.ts";

export interface MeterReadings {
  session: SessionMeters;
  attempt?: AttemptMeters;
  now: number;
}

export interface Cap {
  setting: string;
  scope: "run" | "day" | "session" | "attempt" | "streak";
  reason: StopReason;
  default: number;
  /** The default when a dollar cap is set, for a cap whose usual default is low only to limit spending. */
  underDollarCap?: number;
  /** The cap's name in a sentence, and on its line of the summary. */
  title: string;
  label: string;
  /** What follows its limit in a list, as in "32 iterations per task". */
  per: string;
  about: string;
  used(readings: MeterReadings): number;
  /** The unit of the limit, unless it is a plain count. */
  unit?: "minutes" | "dollars";
  /** Formats an amount, for a cap that takes fractions. */
  format?(amount: number): string;
  /** The key under a task's `limits` that can lower this cap. */
  taskKey?: TaskLimitKey;
  aliases?: string[];
}

export type TaskLimitKey = "max_iterations" | "max_evaluator_calls" | "max_fuel";
export type TaskLimits = Partial<Record<TaskLimitKey, number>>;

const TABLE = {
  maxWallClockMinutes: {
    setting: "TILTH_MAX_WALL_CLOCK_MINUTES",
    scope: "run",
    reason: "wall_clock",
    default: 120,
    title: "wall clock cap",
    label: "duration",
    per: "for this run",
    about: "minutes that one run may take; the clock starts again on resume",
    used: ({ session, now }) => (now - session.startedAt) / MINUTE,
    unit: "minutes",
    format: (minutes) => formatDuration(minutes * MINUTE),
  },
  maxTokens: {
    setting: "TILTH_MAX_TOKENS",
    scope: "session",
    reason: "token_cap",
    default: 2_000_000,
    underDollarCap: 0,
    title: "token cap",
    label: "tokens",
    per: "tokens",
    about: "tokens that the whole session may use, including cached tokens",
    used: ({ session }) => session.usage.tokens,
  },
  maxDollars: {
    setting: "TILTH_MAX_DOLLARS",
    aliases: ["TILTH_MAX_TOKEN_DOLLAR_SPEND"],
    scope: "session",
    reason: "dollar_cap",
    default: 0,
    title: "dollar cap",
    label: "cost",
    per: "for the session",
    about: "dollars that the whole session may spend; a hard limit, except with some coding agents",
    used: ({ session }) => session.usage.dollars ?? 0,
    unit: "dollars",
    format: formatDollars,
  },
  maxDollarsPerRun: {
    setting: "TILTH_MAX_DOLLARS_PER_RUN",
    scope: "run",
    reason: "dollar_cap",
    default: 0,
    title: "dollar cap for one run",
    label: "this run",
    per: "for this run",
    about: "dollars that one run may spend; the count starts again on resume",
    used: ({ session }) => Number(((session.usage.dollars ?? 0) - session.dollarsBefore).toFixed(12)),
    unit: "dollars",
    format: formatDollars,
  },
  maxDollarsPerDay: {
    setting: "TILTH_MAX_DOLLARS_PER_DAY",
    scope: "day",
    reason: "dollar_cap",
    default: 0,
    title: "dollar cap for 24 hours",
    label: "24 hours",
    per: "per day",
    about: "dollars that all sessions of this repository may spend in any 24 hours",
    used: ({ session, now }) => {
      const payments = withinDay([session.payments, ...Object.values(session.othersPayments)].flat(), now);
      return Number(payments.reduce((sum, { dollars }) => sum + dollars, 0).toFixed(12));
    },
    unit: "dollars",
    format: formatDollars,
  },
  maxIterations: {
    setting: "TILTH_MAX_ITERATIONS",
    scope: "session",
    reason: "session_iter_cap",
    default: 0,
    title: "session's iteration cap",
    label: "all turns",
    per: "iterations in all",
    about: "iterations (replies of the worker) in the whole session",
    used: ({ session }) => session.iterations,
  },
  maxIterationsPerTask: {
    setting: "TILTH_MAX_ITERATIONS_PER_TASK",
    scope: "attempt",
    reason: "iter_cap",
    default: 32,
    underDollarCap: 100,
    title: "iteration cap",
    label: "iterations",
    per: "iterations per task",
    about: "iterations (replies of the worker) in one attempt at a task",
    used: ({ attempt }) => attempt?.iterations ?? 0,
    taskKey: "max_iterations",
  },
  maxEvaluatorCallsPerTask: {
    setting: "TILTH_MAX_EVALUATOR_CALLS_PER_TASK",
    aliases: ["MAX_EVALUATOR_CALLS_PER_TASK"],
    scope: "attempt",
    reason: "evaluator_cap",
    default: 0,
    title: "evaluator cap",
    label: "rejections",
    per: "rejections per task",
    about: "rejections by the evaluator after which an attempt at a task fails",
    used: ({ attempt }) => attempt?.rejections ?? 0,
    taskKey: "max_evaluator_calls",
  },
  maxFuelPerTask: {
    setting: "TILTH_MAX_FUEL_PER_TASK",
    scope: "attempt",
    reason: "fuel_cap",
    default: 0,
    title: "fuel cap",
    label: "fuel",
    per: "fuel per task",
    about:
      "units of work for one attempt at a task: a reply is 10, a tool call 25, a review 100, 100 tokens 1, and a second of a command 10",
    used: ({ attempt }) => Math.floor(attempt?.fuel ?? 0),
    taskKey: "max_fuel",
  },
  maxRepeats: {
    setting: "TILTH_MAX_REPEATS",
    scope: "attempt",
    reason: "loop_cap",
    default: 10,
    title: "loop cap",
    label: "repeats",
    per: "repeats in a row",
    about: "worker replies in a row that may only repeat earlier tool calls before the task fails",
    used: ({ attempt }) => attempt?.repeats ?? 0,
  },
  maxAttemptsPerTask: {
    setting: "TILTH_MAX_ATTEMPTS_PER_TASK",
    scope: "attempt",
    reason: "blocked",
    default: 0,
    title: "cap on attempts",
    label: "failures",
    per: "attempts per task",
    about: "failed attempts after which a task is no longer retried automatically",
    used: ({ attempt }) => attempt?.failures ?? 0,
  },
  maxChainLength: {
    setting: "TILTH_MAX_CHAIN_LENGTH",
    scope: "streak",
    reason: "chain_cap",
    default: 20,
    title: "cap on runs without progress",
    label: "stalled runs",
    per: "runs in a row without progress",
    about: "stop after this many scheduled runs (--wake) and retries in a row have finished no task",
    used: ({ session }) => session.streak.count,
  },
  maxChainTokens: {
    setting: "TILTH_MAX_CHAIN_TOKENS",
    scope: "streak",
    reason: "chain_cap",
    default: 0,
    title: "token cap on runs without progress",
    label: "stalled tokens",
    per: "tokens for runs without progress",
    about: "tokens that scheduled runs (--wake) and retries may use without finishing a task",
    used: ({ session }) => session.streak.tokens,
  },
} satisfies Record<string, Cap>;

export type CapKey = keyof typeof TABLE;
/** A limit of 0 is off. */
export type Limits = Record<CapKey, number>;

/** Every cap. The settings, `--help`, the summary, the warnings and the metrics are all drawn from these rows. */
export const CAPS: Record<CapKey, Cap> = TABLE;
export const CAP_KEYS = Object.keys(TABLE) as CapKey[];

/** The caps on dollars that are on. */
export function dollarCaps(limits: Limits): CapKey[] {
  return CAP_KEYS.filter((key) => CAPS[key].reason === "dollar_cap" && limits[key] > 0);
}

export function capNamed(setting: string | undefined): Cap | undefined {
  return Object.values(CAPS).find((cap) => cap.setting === setting);
}

export function formatAmount(cap: Cap | undefined, amount: number): string {
  return (cap?.format ?? formatCount)(amount);
}

export function capStop(key: CapKey, limit: number, used: number, task?: string): Stop {
  const { setting, scope, reason, title } = CAPS[key];
  const who = scope === "attempt" ? `task ${task}` : "run";
  return { reason, task, cap: setting, limit, used, message: `${who} hit ${title} [${setting}=${formatCount(limit)}]` };
}

/** The stop of the first of these caps that is used up. */
export function firstReached(keys: CapKey[], limits: Limits, readings: MeterReadings, task?: string): Stop | undefined {
  const key = keys.find((key) => limits[key] > 0 && CAPS[key].used(readings) >= limits[key]);
  return key && capStop(key, limits[key], CAPS[key].used(readings), task);
}

/** A task can lower its caps but not raise them. `clamped` has a warning for each cap that it tried to raise. */
export function limitsForTask(limits: Limits, asked: TaskLimits): { limits: Limits; clamped: string[] } {
  const result = { limits: { ...limits }, clamped: [] as string[] };
  for (const key of CAP_KEYS) {
    const { taskKey, setting } = CAPS[key];
    const wanted = taskKey && asked[taskKey];
    if (wanted === undefined) continue;
    if (limits[key] === 0 || (wanted > 0 && wanted <= limits[key])) result.limits[key] = wanted;
    else result.clamped.push(`limits.${taskKey}=${wanted} is clamped to ${setting}=${formatCount(limits[key])}`);
  }
  return result;
}

export function isOutOfAttempts(failures: number, { maxAttemptsPerTask }: Pick<Limits, "maxAttemptsPerTask">): boolean {
  return maxAttemptsPerTask > 0 && failures >= maxAttemptsPerTask;
}
