import { until } from "./project.ts";
import { accept, diligent } from "./replies.js";

/** Holds each task's first call until `count` tasks have made one. */
export function together(count, worker) {
  const arrived = new Set();
  return async (request) => {
    arrived.add(request.task);
    await until(() => arrived.size >= count);
    return worker(request);
  };
}

/** Does something during a role's first call, which then goes as usual. */
export function meanwhile(p, act, role = "worker") {
  const usual = p.script[role] ?? { worker: diligent, evaluator: accept }[role];
  p.script[role] = async (request) => {
    if (p.requests(role).length === 1) await act();
    return usual(request);
  };
}
