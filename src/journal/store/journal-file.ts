import { closeSync, fdatasync, fdatasyncSync, ftruncateSync, openSync, writeFileSync } from "node:fs";
import * as z from "zod";
import { messageOf, oneLine, parseJson, readBytes, UserError, version, withHint } from "../../support/index.ts";
import { type Event, eventSchema, FORMAT, hasTrait } from "../events.ts";

/** Far less than any model takes to answer, so a power cut loses no more than the call in flight. */
const SYNC_DELAY_MS = 100;

const formatSchema = z.object({ format: z.number() });

export function lineOf(event: Event): string {
  return `${JSON.stringify(event)}\n`;
}

export function refuseNewerFormat(value: unknown, where: string): void {
  const format = formatSchema.safeParse(value).data?.format ?? FORMAT;
  if (format > FORMAT)
    throw new UserError(
      `${where} has format ${format}, and this Tilth reads up to ${FORMAT}.`,
      "upgrade Tilth to open it",
    );
}

const versionSchema = z.object({ version: z.string().regex(/^\d+\.\d+\./) });

/** Releases that differ only in their last number store the same things. */
export function refuseNewerVersion(value: unknown, where: string): void {
  const theirs = versionSchema.safeParse(value).data?.version;
  const release = (text: string): string => text.split(".", 2).join(".");
  if (theirs && release(theirs).localeCompare(release(version()), "en", { numeric: true }) > 0)
    throw new UserError(
      `${where} was written by Tilth ${oneLine(theirs, 40)}, and this is ${version()}. Nothing was changed.`,
      "upgrade Tilth to continue the session",
    );
}

/** `writer` is the last event before it that named a version. */
export function parseEvent(value: unknown, where: string, writer?: Event): Event {
  const parsed = eventSchema.safeParse(value);
  if (!parsed.success || parsed.data.type === "session_started") refuseNewerFormat(value, where);
  if (parsed.success) return parsed.data;
  for (const stamped of [value, writer]) refuseNewerVersion(stamped, where);
  throw new UserError(
    `${where} is damaged: this version of Tilth knows no such event. Nothing was changed, and the commits are safe on the session's branch.`,
    "restore or remove that line, or upgrade Tilth if a newer version wrote it",
  );
}

/** Reads a journal's whole lines, and on each later call those that were added. A torn last line is left alone. */
export class JournalReader {
  /** The end of the last whole line. */
  offset = 0;
  private line = 0;
  private writer?: Event;

  constructor(private readonly path: string) {}

  read(): Event[] {
    const bytes = readBytes(this.path, this.offset);
    const events: Event[] = [];
    let start = 0;
    for (let end = bytes.indexOf("\n"); end >= 0; end = bytes.indexOf("\n", start)) {
      const text = bytes.toString("utf8", start, end);
      const value = parseJson(text);
      if (value === undefined && end === bytes.length - 1) break;
      if (text.trim()) events.push(parseEvent(value, `${this.path}:${this.line + 1}`, this.writer));
      if (events.at(-1)?.version) this.writer = events.at(-1);
      this.line += 1;
      start = end + 1;
    }
    this.offset += start;
    return events;
  }
}

/** Appends to a journal, after cutting off any torn line beyond `size`. */
export class JournalWriter {
  private readonly fd: number;
  private pendingSync?: NodeJS.Timeout;

  constructor(
    private readonly path: string,
    public size: number,
  ) {
    this.fd = openSync(path, "a", 0o600);
    ftruncateSync(this.fd, size);
  }

  append(event: Event): void {
    const line = lineOf(event);
    try {
      writeFileSync(this.fd, line);
      if (hasTrait(event, "synced")) fdatasyncSync(this.fd);
      if (hasTrait(event, "syncedSoon")) this.syncSoon();
    } catch (error) {
      // Half a line must not end up in the middle of the journal.
      ftruncateSync(this.fd, this.size);
      throw new Error(
        withHint(`cannot write ${this.path}: ${messageOf(error)}.`, "free some space, then run `tilth resume`"),
      );
    }
    this.size += Buffer.byteLength(line);
  }

  close(): void {
    clearTimeout(this.pendingSync);
    closeSync(this.fd);
  }

  /** An error here is ignored, since the next synchronous sync will report it. */
  private syncSoon(): void {
    this.pendingSync ??= setTimeout(() => {
      this.pendingSync = undefined;
      fdatasync(this.fd, () => {});
    }, SYNC_DELAY_MS);
  }
}
