import { randomBytes, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as z from "zod";
import { homeFault } from "../../config/index.ts";
import {
  createFile,
  ifPresent,
  namesIn,
  parseAs,
  prettyJson,
  readBytes,
  readIfPresent,
  removeTree,
  replaceFile,
  type Secrets,
  UserError,
  version,
} from "../../support/index.ts";
import { type Plan, planSchema, TASK_READING } from "../../tasks/index.ts";
import { type Event, type EventOf, FORMAT } from "../events.ts";
import { fold } from "../fold/fold.ts";
import { branchOf } from "../fold/queries.ts";
import type { SessionState } from "../fold/state.ts";
import { type Summary, summarise, summarySchema } from "../summary.ts";
import { sessionId } from "../values.ts";
import { Inbox } from "./inbox.ts";
import { JournalReader, lineOf } from "./journal-file.ts";
import { Outbox } from "./outbox.ts";
import { PictureFolder } from "./picture-folder.ts";

/** The part of the first event that every format keeps, so that a newer session can be found and named. */
const headerSchema = z.object({
  at: z.string(),
  repo: z.string(),
  gitDir: z.string(),
  taskFile: z.string(),
  sentence: z.string().optional(),
  sections: z.array(z.string()).optional(),
  branch: z.string().optional(),
  shard: z.string().optional(),
  tag: z.string().optional(),
});

export type SessionHeader = z.infer<typeof headerSchema>;

export function newSessionId(now: number): string {
  const stamp = new Date(now).toISOString().replace(/[-:]/g, "").replace("T", "-").slice(0, 15);
  return `${stamp}-${randomBytes(3).toString("hex")}`;
}

export function startEvent(
  session: string,
  now: number,
  { root, gitDir }: { root: string; gitDir: string },
  { head, branch }: { head: string; branch: string | null },
  tasks: Pick<
    EventOf<"session_started">,
    "taskFile" | "sentence" | "sections" | "detected" | "branch" | "shard" | "tag" | "inherited"
  >,
): EventOf<"session_started"> {
  const stamp = { seq: 1, at: new Date(now).toISOString(), version: version() };
  return {
    ...stamp,
    type: "session_started",
    format: FORMAT,
    session,
    repo: root,
    gitDir,
    ...tasks,
    reading: TASK_READING,
    base: head,
    baseBranch: branch,
  };
}

/** A session's folder. */
export class Session {
  readonly folder: string;
  readonly journalPath: string;
  readonly worktree: string;

  constructor(
    readonly home: string,
    readonly id: string,
  ) {
    this.folder = join(home, "sessions", id);
    this.journalPath = this.path("events.jsonl");
    this.worktree = this.path("workspace");
  }

  get branch(): string {
    return branchOf({ session: this.id, branch: this.header()?.branch });
  }

  path(...names: string[]): string {
    return join(this.folder, ...names);
  }

  /** The folder appears with its journal, or not at all. */
  create(events: Event[]): void {
    const draft = join(this.home, `.new-${this.id}-${process.pid}`);
    try {
      for (const folder of [dirname(this.folder), draft]) mkdirSync(folder, { recursive: true, mode: 0o700 });
      writeFileSync(join(draft, "events.jsonl"), events.map(lineOf).join(""), { mode: 0o600, flush: true });
    } catch (error) {
      throw homeFault(error, this.home, draft);
    }
    renameSync(draft, this.folder);
  }

  exists(): boolean {
    return existsSync(this.journalPath);
  }

  header(): SessionHeader | undefined {
    const firstLineWithin = (bytes: number): SessionHeader | undefined =>
      parseAs(headerSchema, ifPresent(() => readBytes(this.journalPath, 0, bytes).toString().split("\n", 1))?.[0]);
    // The first line is short, unless it has a long sentence or many inherited tasks.
    return firstLineWithin(2 ** 11) ?? firstLineWithin(2 ** 20);
  }

  read(): { events: Event[]; state: SessionState; size: number } {
    const reader = new JournalReader(this.journalPath);
    const events = ifPresent(() => reader.read());
    if (events?.[0]?.type !== "session_started") {
      throw new UserError(
        `${this.journalPath} is missing or has lost its first line.`,
        `restore the file, or find the session's commits with \`git log ${this.branch}\``,
      );
    }
    return { events, state: fold(events), size: reader.offset };
  }

  /** Only the first line changes, and the rest stays byte for byte. */
  moveTo({ root, gitDir }: { root: string; gitDir: string }): void {
    const journal = readIfPresent(this.journalPath) ?? "";
    const start = lineOf({ ...this.read().state.start, repo: root, gitDir });
    replaceFile(this.journalPath, start + journal.slice(journal.indexOf("\n") + 1));
    removeTree(this.path("summary.json"));
  }

  /** The stored summary, or one rebuilt from the journal when that is missing or behind. */
  summary(): Summary {
    const stored = parseAs(summarySchema, readIfPresent(this.path("summary.json")));
    if (stored && stored.journal_bytes === ifPresent(() => statSync(this.journalPath).size)) return stored;
    const { state, size } = this.read();
    return summarise(state, this.worktree, size);
  }

  /** Whether `tilth stop` was run since a person last resumed. It stays set even if the run died before noticing. */
  get cancelled(): boolean {
    return existsSync(this.path("cancelled"));
  }

  set cancelled(value: boolean) {
    if (value) writeFileSync(this.path("cancelled"), "");
    else removeTree(this.path("cancelled"));
  }

  /** The remote from which other runners' events were taken, if any ever were. */
  get takenFrom(): string | undefined {
    return readIfPresent(this.path("taken-from"));
  }

  set takenFrom(remote: string) {
    replaceFile(this.path("taken-from"), remote);
  }

  /** Whether `tilth cleanse` has deleted its state from a remote. */
  get cleansed(): boolean {
    return existsSync(this.path("cleansed"));
  }

  markCleansed(): void {
    createFile(this.path("cleansed"), "");
  }

  /** This folder's name in a remote's lease. */
  get runner(): string {
    createFile(this.path("runner"), randomUUID());
    return readIfPresent(this.path("runner")) ?? "";
  }

  inbox(): Inbox {
    return new Inbox(this.path("inbox"));
  }

  pictures(): PictureFolder {
    return new PictureFolder(this.path("pictures"));
  }

  outbox(): Outbox {
    return new Outbox(this.path("outbox"));
  }

  /** The tasks as they were last read. */
  savedPlan(secrets?: Secrets): Plan | undefined {
    const text = readIfPresent(this.path("tasks.json")) ?? "";
    return parseAs(planSchema, secrets?.unseal(text) ?? text);
  }

  savePlan(plan: Plan, secrets: Secrets): void {
    replaceFile(this.path("tasks.json"), secrets.seal(prettyJson(plan)));
  }

  /** Removes the journal last, so that a half-removed session can still be found. Returns the paths of any remains. */
  remove(): string[] {
    for (const name of namesIn(this.folder)) if (!["events.jsonl", "locks"].includes(name)) removeTree(this.path(name));
    const remains = removeTree(this.folder);
    return remains ? [remains] : [];
  }

  saveSummary(summary: Summary): void {
    replaceFile(this.path("summary.json"), prettyJson(summary));
  }
}

/** Oldest first; with `gitDir`, only those of that repository. */
export function listSessions(
  home: string,
  gitDir?: string,
  headerOf = (session: Session): SessionHeader | undefined => session.header(),
): Session[] {
  return namesIn(join(home, "sessions"))
    .filter((name) => sessionId.safeParse(name).success)
    .map((id) => new Session(home, id))
    .map((session) => ({ session, header: headerOf(session) }))
    .filter(({ header }) => gitDir === undefined || header?.gitDir === gitDir)
    .sort((a, b) => ((a.header?.at ?? "") < (b.header?.at ?? "") ? -1 : 1))
    .map(({ session }) => session);
}

/** The one id that contains `part`. */
export function matchId(ids: string[], part: string): string | undefined {
  const matches = ids.filter((id) => id.includes(part.replace(/^session\//, "")));
  if (matches.length > 1)
    throw new UserError(`"${part}" matches ${matches.join(", ")}.`, "give more of the session's id");
  return matches[0];
}
