// A session as it may be shown on GitHub, without a provider's messages or this machine's paths.

import { basename, isAbsolute } from "node:path";
import { keepsItsCause, type Stop } from "../governor/index.ts";
import { homeFolder, realDestination } from "../support/index.ts";
import { anonymous, anonymousEvent, hiddenCause } from "./anonymous.ts";
import type { Event, EventOf } from "./events.ts";
import { fold } from "./fold/fold.ts";
import { type Summary, summarise } from "./summary.ts";

/** The stops whose message quotes a provider or an agent. The state on a remote keeps these, but GitHub must not. */
const QUOTING = ["refused", "empty_responses", "no_verdict"];

export function publicStop(stop: Stop): Stop {
  const unpushed = stop.unpushed && anonymous(stop.unpushed);
  const own = stop.unpushed ? stop.message.replace(stop.unpushed, "").trim() : stop.message;
  const isSafeToShow = keepsItsCause(stop.reason) && !QUOTING.includes(stop.reason);
  const cause = isSafeToShow ? own : hiddenCause(stop);
  return { ...stop, message: [cause, unpushed].filter(Boolean).join("\n"), unpushed };
}

function pattern(folder: string): string {
  return folder.replace(/[^\w/]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A path in the checkout or a worktree becomes relative, and Tilth's home and the user's are shortened. */
export function withoutLocalPaths(
  text: string,
  home: string,
  { repo }: Pick<EventOf<"session_started">, "repo">,
): string {
  const spellings = (folder: string): string => `(?:${pattern(realDestination(folder))}|${pattern(folder)})`;
  const worktree = `${spellings(home)}/sessions/[\\w-]+/(?:workspace|(?:tasks|detached)/[\\w-]+)`;
  const replace = (within: string, folder: string, inside: string, itself: string): string =>
    within.replace(new RegExp(`(?:file://|(?<![\\w./-]))${folder}(/|(?![\\w-]|\\.\\w))`, "g"), (_, slash) =>
      slash ? inside : itself,
    );
  let rest = replace(text, worktree, "", ".");
  rest = replace(rest, spellings(home), "$TILTH_HOME/", "$TILTH_HOME");
  // A checkout such as /app reads like a route, and says nothing of the machine.
  if (repo.lastIndexOf("/") > 0) rest = replace(rest, spellings(repo), "", ".");
  return homeFolder() === "/" ? rest : replace(rest, spellings(homeFolder()), "~/", "~");
}

export function publicSummary(events: Event[], home: string): Summary {
  const state = fold(
    events.map((event) => ("stop" in event ? { ...event, stop: publicStop(event.stop) } : anonymousEvent(event))),
  );
  const scrub = (_: string, value: unknown): unknown =>
    typeof value === "string" && value.includes("/") ? withoutLocalPaths(value, home, state.start) : value;
  const summary = summarise(state, "", 0);
  // A local model may be named by its file.
  for (const key of ["task_file", "worker", "evaluator", "escalation"] as const) {
    const name = summary[key];
    if (name && isAbsolute(name)) summary[key] = basename(name);
  }
  return JSON.parse(JSON.stringify({ ...summary, repo: "" }, scrub));
}
