/** Every way that a run can stop, with its exit code. An interrupted run exits with 128 plus its signal instead. */
export const EXIT_CODES = {
  all_done: 0,
  error: 1,
  config_error: 2,
  checks_broken: 2,
  iter_cap: 3,
  evaluator_cap: 3,
  empty_responses: 3,
  no_case: 3,
  loop_cap: 3,
  fuel_cap: 3,
  blocked: 3,
  refused: 3,
  wall_clock: 4,
  token_cap: 4,
  dollar_cap: 4,
  session_iter_cap: 4,
  chain_cap: 4,
  provider_error: 5,
  no_verdict: 5,
  lease_lost: 6,
  not_pushed: 7,
  interrupted: 130,
  cancelled: 130,
} as const;

export type StopReason = keyof typeof EXIT_CODES;

export interface Stop {
  reason: StopReason;
  message: string;
  task?: string;
  /** The setting of the cap that bit. */
  cap?: string;
  limit?: number;
  used?: number;
  /** What a blocked worker asks of a person. */
  question?: string;
  /** The check that is red without the task too. */
  check?: string;
  /** The number of the signal that interrupted the run. */
  signal?: number;
  /** Why the remote did not get the work, and the cure. The message ends with it too. */
  unpushed?: string;
}

export const ALL_DONE: Stop = { reason: "all_done", message: "all tasks are done" };

export const CANCELLED: Stop = { reason: "cancelled", message: "the run was cancelled by tilth stop" };

export function notPushed(unpushed: string): Stop {
  return { reason: "not_pushed", message: unpushed, unpushed };
}

/** A stop as it stands after a push, which failed if `unpushed` says why. `finished` is whether no task is left. */
export function afterPush({ unpushed: earlier, ...stop }: Stop, unpushed: string | undefined, finished: boolean): Stop {
  if (stop.reason === "all_done" || (stop.reason === "not_pushed" && earlier === stop.message)) {
    if (unpushed) return notPushed(unpushed);
    if (!earlier) return stop;
    return finished ? ALL_DONE : { ...stop, message: "the remote refused the work, and has taken it since" };
  }
  const cause = earlier ? stop.message.replace(`\n${earlier}`, "") : stop.message;
  return unpushed ? { ...stop, message: `${cause}\n${unpushed}`, unpushed } : { ...stop, message: cause };
}

export function exitCodeOf(stop: Pick<Stop, "reason" | "signal">): number {
  return stop.signal ? 128 + stop.signal : EXIT_CODES[stop.reason];
}

/** Whether the stop is the task's own failure. Any other leaves the task pending. */
export function failsTask(stop: Pick<Stop, "reason">): boolean {
  return EXIT_CODES[stop.reason] === 3;
}

/** Whether only a person may try the task again: it asked a question, or a provider refused it. */
export function needsPerson(stop: Stop | undefined): boolean {
  return stop?.question !== undefined || stop?.reason === "refused";
}

/** Whether a stop's message may leave the machine. The others can quote an endpoint, a path or a command's output. */
export function keepsItsCause(reason: unknown): boolean {
  return !["provider_error", "config_error", "checks_broken", "error"].includes(String(reason));
}

/** Unwinds the work in flight to the loop that returns the stop. */
export class Halted extends Error {
  constructor(readonly stop: Stop) {
    super(stop.message);
  }
}
