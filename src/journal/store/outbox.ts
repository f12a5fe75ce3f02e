import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { namesIn, parseAs, readIfPresent, replaceFile } from "../../support/index.ts";

export const queuedNotificationSchema = z.object({
  /** Its id sorts in the order of delivery. */
  notification: z.looseObject({ id: z.string().regex(/^[\w-]+$/), type: z.string(), text: z.string() }),
  /** `delivered` and `failures` name each destination by a digest, since the URLs are secrets. */
  delivered: z.array(z.string()),
  failures: z.record(z.string(), z.int()),
  lastError: z.string().optional(),
});

export type QueuedNotification = z.infer<typeof queuedNotificationSchema>;
export type Notification = QueuedNotification["notification"];

export const OUTBOX_LIMIT = 1000;

/** A session's undelivered notifications, one file each. Only the process with the session's lock changes it. */
export class Outbox {
  readonly queued: QueuedNotification[];

  constructor(private readonly folder: string) {
    const names = namesIn(folder).filter((name) => name.endsWith(".json"));
    this.queued = names.flatMap((name) => parseAs(queuedNotificationSchema, readIfPresent(join(folder, name))) ?? []);
  }

  /** The id of the newest notification that was ever added here. */
  get newest(): string | undefined {
    return readIfPresent(join(this.folder, "newest"));
  }

  /** Returns the oldest notification if it had to make room. */
  add(item: QueuedNotification): QueuedNotification | undefined {
    mkdirSync(this.folder, { recursive: true });
    this.queued.push(item);
    this.save(item);
    replaceFile(join(this.folder, "newest"), item.notification.id);
    const dropped = this.queued.length > OUTBOX_LIMIT ? this.queued[0] : undefined;
    if (dropped) this.remove(dropped);
    return dropped;
  }

  save(item: QueuedNotification): void {
    if (this.queued.includes(item)) replaceFile(this.pathOf(item), JSON.stringify(item));
  }

  remove(item: QueuedNotification): void {
    if (this.queued.includes(item)) this.queued.splice(this.queued.indexOf(item), 1);
    rmSync(this.pathOf(item), { force: true });
  }

  private pathOf({ notification }: QueuedNotification): string {
    return join(this.folder, `${notification.id}.json`);
  }
}
