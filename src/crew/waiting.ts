import type { EventOf } from "../journal/index.ts";
import type { Caller } from "../models/index.ts";
import { recordWarning, type TaskScope } from "./roles.ts";

/** Waits, and says why. Any stop interrupts it, and `cutShort` ends it early. */
export async function waitAndSayWhy(
  scope: TaskScope,
  why: EventOf<"waiting">["why"],
  ms: number,
  text: string,
  cutShort?: AbortSignal,
): Promise<void> {
  const { signal } = scope.budget;
  scope.record({ type: "waiting", why, ms: Math.round(ms), text });
  await scope.clock
    .sleep(ms, cutShort ? AbortSignal.any([signal, cutShort]) : signal)
    .catch(() => signal.throwIfAborted());
}

/** Records a failover's waits and breaker changes as events of this task. */
export function callerFor(scope: TaskScope): Caller {
  return {
    timeLeft: () => scope.governor.timeLeft,
    wait: (...args) => waitAndSayWhy(scope, ...args),
    breakerChanged: ({ label }, state) => scope.record({ type: "breaker_changed", model: label, state }),
    fellBack: (from, to) =>
      recordWarning(scope, `${from.label} is unavailable; using the fallback ${to.label} until it is back`),
  };
}
