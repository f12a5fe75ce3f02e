import type { Role } from "../journal/events.ts";
import type { Route } from "../models/route.ts";
import type { Switchboard } from "../models/switchboard.ts";
import type { Crew, Scope } from "./context.ts";
import type { Line } from "./conversation.ts";
import { ModelEvaluator } from "./model-evaluator.ts";
import { ModelWorker } from "./model-worker.ts";
import { callerFor } from "./waiting.ts";

export function lineTo(scope: Scope, role: Role, route: Route, switchboard: Switchboard): Line {
  return { role, route, caller: callerFor(scope, () => switchboard.nextReset) };
}

/** Throws when the settings do not say who should work. */
export function hireCrew(switchboard: Switchboard): Crew {
  const [worker, evaluator] = [switchboard.route("worker"), switchboard.route("evaluator")];
  return {
    names: { worker: worker.primary.endpoint.model, evaluator: evaluator.primary.endpoint.model },
    worker: (scope, job, brief) => new ModelWorker(scope, lineTo(scope, "worker", worker, switchboard), job, brief),
    evaluator: (scope) => new ModelEvaluator(scope, lineTo(scope, "evaluator", evaluator, switchboard)),
  };
}
