// Notices about the caps and commands that have changed since the session's last run.

import { termsOf } from "../../checks/index.ts";
import { type Config, DEFAULT_SOURCE } from "../../config/index.ts";
import { CAP_KEYS, CAPS, type Limits } from "../../governor/index.ts";
import type { EventOf, RunTerms } from "../../journal/index.ts";
import { formatCount, oneLine } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";

type Notice = Pick<EventOf<"notice">, "level" | "text">;

const NAMES: Record<keyof RunTerms, string> = {
  checks: "the checks were",
  setup: "the setup was",
  protect: "the protected paths were",
  directory: "the folder of the checks was",
  serve: "the command that serves the app was",
  proof: "the proof was",
  testPaths: "the paths of other tests were",
  sandbox: "the sandbox was",
  hardCaps: "--hard-caps was",
};

/** Secrets are masked, so that the result compares equal to what the journal stores. */
export function runTermsOf(plan: Plan, { settings, secrets }: Config): RunTerms {
  const { checks, setup, protect, directory, serve, proof, testPaths } = termsOf(plan, settings);
  const masked = (texts: string[]): string[] => texts.map((text) => secrets.mask(text));
  return {
    checks: masked(checks),
    setup: masked(setup),
    protect,
    directory,
    serve: serve && secrets.mask(serve),
    proof,
    testPaths,
    sandbox: settings.sandboxOffline ? "offline" : settings.sandbox ? "on" : undefined,
    hardCaps: settings.hardCaps ? "on" : undefined,
  };
}

/** A change is a warning if something that applied before was removed. */
export function changedTerms(before: RunTerms, now: RunTerms): Notice[] {
  return (Object.keys(NAMES) as (keyof RunTerms)[]).flatMap((key): Notice[] => {
    const [was = [], is = []] = [before, now].map((terms) => [terms[key] ?? []].flat());
    const list = (items: string[]): string =>
      items.map((item) => `\`${oneLine(item, 200)}\``).join(", ") ||
      (key === "sandbox" || key === "hardCaps" ? "off" : "none");
    if (was.join("\0") === is.join("\0")) return [];
    const level = was.every((item) => is.includes(item)) ? "info" : "warning";
    return [{ level, text: `${NAMES[key]} ${list(was)}; now ${list(is)}` }];
  });
}

/** A cap from a variable is not remembered, so it can loosen without the user asking. That gets a warning. */
export function changedCaps(
  { limits, sources }: Pick<EventOf<"run_started">, "limits" | "sources">,
  now: Limits,
  given: Config["given"],
): Notice[] {
  const describe = (limit: number): string => (limit ? formatCount(limit) : "off");
  return CAP_KEYS.flatMap((key): Notice[] => {
    const [was, is, source = DEFAULT_SOURCE] = [limits[key] ?? 0, now[key], sources[key]];
    if (was === is) return [];
    const isLooser = was !== 0 && (is === 0 || is > was);
    const level = isLooser && !given[key] && !source.startsWith(DEFAULT_SOURCE) ? "warning" : "info";
    return [{ level, text: `${CAPS[key].setting} was ${describe(was)} (from ${source}) and is now ${describe(is)}` }];
  });
}
