// The part of a session that may be pushed to a remote.

import { isAbsolute } from "node:path";
import * as z from "zod";
import { SETTING_KEYS, SETTINGS } from "../config/index.ts";
import { keepsItsCause, type Stop } from "../governor/index.ts";
import { parseJson, UserError } from "../support/index.ts";
import { planSchema } from "../tasks/index.ts";
import { hiddenCause } from "./anonymous.ts";
import { type Event, FORMAT, hasTrait } from "./events.ts";
import { parseEvent, refuseNewerFormat, refuseNewerVersion } from "./store/journal-file.ts";
import { queuedNotificationSchema } from "./store/outbox.ts";
import { objectId } from "./values.ts";

/** Earlier releases require `host`, and store their own host name there. */
const leaseSchema = z.object({ runner: z.string(), host: z.string(), expires: z.iso.datetime() });

const snapshotSchema = z.object({
  format: z.literal(FORMAT),
  /** The version of Tilth that pushed the snapshot. */
  version: z.string().optional(),
  lease: leaseSchema.nullable(),
  /** The commit that the session's branch should be at. */
  head: objectId,
  /** Where Tilth last left the branch on the remote. If it is anywhere else, a person moved it. */
  pushed: objectId.optional(),
  /** Whether the remote lets that branch be rewritten, once it is known. */
  rewritable: z.boolean().optional(),
  events: z.array(z.unknown()),
  plan: planSchema.optional(),
  outbox: z.array(queuedNotificationSchema),
});

/** What another runner needs to continue a session. */
export type StateSnapshot = Omit<z.infer<typeof snapshotSchema>, "events"> & { events: Event[] };

const PORTABLE_FLAGS: string[] = SETTING_KEYS.filter((key) => SETTINGS[key].portable);

function portableStop(stop: Stop): Stop {
  // Everything after the message's first line may be an agent's stderr.
  if (stop.reason === "empty_responses" || stop.reason === "no_verdict")
    return { ...stop, message: [stop.message.split("\n")[0], stop.unpushed].filter(Boolean).join("\n") };
  if (keepsItsCause(stop.reason)) return stop;
  return { ...stop, message: [hiddenCause(stop), stop.unpushed].filter(Boolean).join("\n") };
}

/**
 * The form in which an event may be pushed, if any. It has no transcript, path, endpoint or agent command, and no
 * output except what a finding quotes.
 */
export function portableEvents(event: Event): Event[] {
  switch (event.type) {
    case "session_started":
      return [{ ...event, repo: "", gitDir: "" }];
    case "run_started": {
      const flags = Object.fromEntries(Object.entries(event.flags).filter(([key]) => PORTABLE_FLAGS.includes(key)));
      const sources = Object.entries(event.sources).map(([key, source]) => [
        key,
        isAbsolute(source) ? "a .env file" : source,
      ]);
      return [{ ...event, flags, sources: Object.fromEntries(sources) }];
    }
    case "stopped":
    case "task_stopped":
      return [{ ...event, stop: portableStop(event.stop) }];
    default:
      return hasTrait(event, "portable") ? [event] : [];
  }
}

/** Whoever can push can write a snapshot, so it is filtered on the way in as well. */
export function parseStateSnapshot(text: string | undefined, session: string, where: string): StateSnapshot {
  const value = parseJson(text);
  refuseNewerFormat(value, where);
  refuseNewerVersion(value, where);
  const snapshot = snapshotSchema.safeParse(value).data;
  const events = snapshot?.events.flatMap((event) => portableEvents(parseEvent(event, where))) ?? [];
  const [start] = events;
  const isValid =
    start?.type === "session_started" && start.session === session && !start.taskFile.split("/").includes("..");
  if (!snapshot || !isValid)
    throw new UserError(
      `${where} is damaged, so the session cannot be taken from there. Nothing was changed.`,
      "restore an earlier version of it on the remote, or start a new session with `tilth run`",
    );
  return { ...snapshot, events };
}

/** Every commit that has ever been at the tip of the session's branch, except those that were lost. */
export function knownCommits(events: Event[]): Set<string> {
  const commitsOf = (event: Event): (string | undefined)[] => {
    if (event.type === "branch_replayed") return [event.tip, event.theirs, ...Object.values(event.renamed)];
    if (event.type === "base_moved") return [event.tip, ...Object.values(event.renamed)];
    return ["commit" in event ? event.commit : undefined, "base" in event ? event.base : undefined];
  };
  const losses = events.filter((event) => event.type === "work_lost");
  const kept = events.filter(({ seq }) => !losses.some((loss) => loss.since < seq && seq < loss.seq));
  return new Set(kept.flatMap(commitsOf).filter((commit) => commit !== undefined));
}

/** The events of one history that another lacks. */
export function missingFrom(other: Event[], events: Event[]): Event[] {
  const nameOf = ({ seq, at }: Event): string => `${seq} ${at}`;
  const present = new Set(other.map(nameOf));
  return events.filter((event) => !present.has(nameOf(event)));
}
