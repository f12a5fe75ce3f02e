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

/** A model's name or a service's message, without the account ids and host names that match a known pattern. */
export function anonymous(text: string): string {
  return [...ACCOUNTS, ...HOSTS].reduce((rest, pattern) => rest.replace(pattern, "$1…"), text);
}

/** Replaces a stop's message that must not leave the machine. */
export function hiddenCause({ reason }: Stop): string {
  return `${reason}; the cause is in the log of the runner that stopped`;
}

/** A refusal quotes the provider, and a failed push quotes git. */
function anonymousStop(stop: Stop): Stop {
  const { reason, message, unpushed } = stop;
  const text = reason === "refused" ? anonymous(message) : message;
  if (!unpushed) return { ...stop, message: text };
  return { ...stop, message: text.replace(unpushed, () => anonymous(unpushed)), unpushed: anonymous(unpushed) };
}

/** A model name with an account id in it is specific to one endpoint, so neither it nor its price is pushed. */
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
