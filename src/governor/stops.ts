/** Every way that a run can stop: its exit code, its cause, and what to do. Exit code 3 is a task's own failure. */
export const STOPS = {
  all_done: [0, "No task is left", "Read the findings and the branch, then merge"],
  error: [1, "A fault in Tilth or on the disk", "Check the free space, then resume"],
  config_error: [2, "A wrong flag, setting, setup command or task file", "Fix what the message names"],
  checks_broken: [2, "A check fails without the task's change too", "Fix the check, then resume"],
  iter_cap: [3, "The worker used all its replies for a task", "Split the task, or raise --max-iterations-per-task"],
  evaluator_cap: [3, "The evaluator rejected a task too often", "Read the verdicts, and make the criteria clearer"],
  empty_responses: [3, "The worker gave three empty replies in a row", "Run tilth doctor, or change the model"],
  no_case: [3, "The worker called no tool in three replies in a row", "Use a model that calls tools"],
  loop_cap: [3, "The worker only repeats itself", "Guide it with tilth note, or change the model"],
  fuel_cap: [3, "A task used up its allowance of work", "Split the task, or raise --max-fuel-per-task"],
  blocked: [3, "A task has a question, or no task can start", "Resume with your answer as --note"],
  refused: [3, "The provider refused a task", "Reword the task, or change the model"],
  wall_clock: [4, "This run's time is up", "Resume; the clock starts again"],
  token_cap: [4, "The session reached its token cap", "Resume with a higher --max-tokens"],
  dollar_cap: [4, "A dollar cap (session, run or day) was reached", "Raise the cap that the message names"],
  session_iter_cap: [4, "The session reached its cap on worker replies", "Resume with a higher --max-iterations"],
  chain_cap: [4, "Scheduled runs and retries keep finishing no task", "Fix the cause, then resume without --wake"],
  provider_error: [5, "The provider rejected a call, or stayed down", "Check the key and credit with tilth doctor"],
  no_verdict: [5, "The evaluator gave no valid verdict three times", "Resume with another --evaluator-model"],
  lease_lost: [6, "Another machine took the session over", "Let the other machine finish"],
  not_pushed: [7, "The remote did not get the work", "Do what the message says, then resume"],
  interrupted: [130, "Ctrl-C. SIGTERM exits with 143, and SIGHUP with 129", "Resume"],
  cancelled: [130, "Someone ran tilth stop", "Resume without --wake"],
} as const satisfies Record<string, [exitCode: number, cause: string, remedy: string]>;

export type StopReason = keyof typeof STOPS;

export interface Stop {
  reason: StopReason;
  message: string;
  task?: string;
  /** The setting of the cap that was reached. */
  cap?: string;
  limit?: number;
  used?: number;
  /** What a blocked worker asks of a person. */
  question?: string;
  /** The check that also fails without the task's change. */
  check?: string;
  /** The number of the signal that interrupted the run. */
  signal?: number;
  /** Why the remote did not get the work, and what to do. The message also ends with this text. */
  unpushed?: string;
}

export const ALL_DONE: Stop = { reason: "all_done", message: "all tasks are done" };

export const CANCELLED: Stop = { reason: "cancelled", message: "the run was cancelled by tilth stop" };

export function notPushed(unpushed: string): Stop {
  return { reason: "not_pushed", message: unpushed, unpushed };
}

/**
 * Updates a stop after a push. `unpushed` says why the push failed, if it did; `finished` is whether no task is left.
 */
export function afterPush({ unpushed: earlier, ...stop }: Stop, unpushed: string | undefined, finished: boolean): Stop {
  if (stop.reason === "all_done" || (stop.reason === "not_pushed" && earlier === stop.message)) {
    if (unpushed) return notPushed(unpushed);
    if (!earlier) return stop;
    return finished ? ALL_DONE : { ...stop, message: "the remote refused the work, but has accepted it since" };
  }
  const cause = earlier ? stop.message.replace(`\n${earlier}`, "") : stop.message;
  return unpushed ? { ...stop, message: `${cause}\n${unpushed}`, unpushed } : { ...stop, message: cause };
}

export function exitCodeOf(stop: Pick<Stop, "reason" | "signal">): number {
  return stop.signal ? 128 + stop.signal : STOPS[stop.reason][0];
}

/** Whether the stop is the task's own failure. Any other leaves the task pending. */
export function failsTask(stop: Pick<Stop, "reason">): boolean {
  return STOPS[stop.reason][0] === 3;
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
