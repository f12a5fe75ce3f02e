// Keeps account ids and host names out of what is pushed to a remote.

import type { RememberedFlags } from "../config/index.ts";
import type { Stop } from "../governor/index.ts";
import type { Event } from "./events.ts";

/** Each pattern's first group stays, and the rest names an account or a host. */
const ACCOUNTS = [
  /(\barn:[\w-]+:[\w-]*:[\w-]*:)\d+/g,
  /(\b(?:projects|accounts|subscriptions|organizations)\/)(?!fireworks\/)[\w.:-]+/g,
  /(\bft:[\w.-]+:)[\w-]+/g,
  /(\b(?:org|proj|acct)[-_])[A-Za-z0-9]{12,}/g,
  /(\b(?:account|organi[sz]ation|project|subscription|user)(?:[ _]id)?["':= ]+)(?=[\w-]*\d)[\w-]{8,}/gi,
  /(\bdenied to )[\w[\]-]+/g,
];
const HOSTS = [
  /(:\/\/)[^\s/'"]+/g,
  /(\b(?:resolve (?:host|hostname|proxy):?|connect to(?: host)?) )[\w.-]+/g,
  /(\bgit@)[\w.-]+/g,
];

/** A model's name or a service's words, without the account ids and host names that can be told by their form. */
export function anonymous(text: string): string {
  return [...ACCOUNTS, ...HOSTS].reduce((rest, pattern) => rest.replace(pattern, "$1…"), text);
}

/** A refusal quotes the provider, and a failed push quotes git. */
function anonymousStop(stop: Stop): Stop {
  const { reason, message, unpushed } = stop;
  const told = reason === "refused" ? anonymous(message) : message;
  if (!unpushed) return { ...stop, message: told };
  return { ...stop, message: told.replace(unpushed, () => anonymous(unpushed)), unpushed: anonymous(unpushed) };
}

/** A model that is named by its account belongs to an endpoint, so it stays behind, and its price with it. */
function anonymousFlags(flags: RememberedFlags): RememberedFlags {
  const namesAccount = (key: string): boolean => {
    const model = String(flags[key.replace(/Price$/, "Model")]?.value);
    return /(Model|Price)$/.test(key) && anonymous(model) !== model;
  };
  return Object.fromEntries(Object.entries(flags).filter(([key]) => !namesAccount(key)));
}

export function anonymousEvent(event: Event): Event {
  switch (event.type) {
    case "run_started":
      return {
        ...event,
        worker: anonymous(event.worker),
        evaluator: anonymous(event.evaluator),
        escalation: event.escalation && anonymous(event.escalation),
        flags: anonymousFlags(event.flags),
      };
    case "model_called":
      return { ...event, model: anonymous(event.model) };
    case "stopped":
    case "task_stopped":
      return { ...event, stop: anonymousStop(event.stop) };
    default:
      return event;
  }
}
