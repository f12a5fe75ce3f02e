import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { namesIn, readIfPresent, replaceFile } from "../../support/files.ts";
import { parseAs } from "../../support/json.ts";

export const letterSchema = z.object({
  /** Its id sorts in the order of delivery. */
  notification: z.looseObject({ id: z.string().regex(/^[\w-]+$/), type: z.string(), text: z.string() }),
  /** These two go by a digest of each destination, since the URLs are secrets. */
  delivered: z.array(z.string()),
  failures: z.record(z.string(), z.int()),
  lastError: z.string().optional(),
});

export type Letter = z.infer<typeof letterSchema>;
export type Notification = Letter["notification"];

export const OUTBOX_LIMIT = 1000;

/** A session's undelivered notifications, one file each. Only the session's holder changes it. */
export class Outbox {
  readonly letters: Letter[];

  constructor(private readonly folder: string) {
    const names = namesIn(folder).filter((name) => name.endsWith(".json"));
    this.letters = names.flatMap((name) => parseAs(letterSchema, readIfPresent(join(folder, name))) ?? []);
  }

  /** The id of the newest notification that was ever added here. */
  get newest(): string | undefined {
    return readIfPresent(join(this.folder, "newest"));
  }

  /** Returns the oldest letter if it had to make room. */
  add(letter: Letter): Letter | undefined {
    mkdirSync(this.folder, { recursive: true });
    this.letters.push(letter);
    this.save(letter);
    replaceFile(join(this.folder, "newest"), letter.notification.id);
    const shed = this.letters.length > OUTBOX_LIMIT ? this.letters[0] : undefined;
    if (shed) this.remove(shed);
    return shed;
  }

  save(letter: Letter): void {
    if (this.letters.includes(letter)) replaceFile(this.pathOf(letter), JSON.stringify(letter));
  }

  remove(letter: Letter): void {
    if (this.letters.includes(letter)) this.letters.splice(this.letters.indexOf(letter), 1);
    rmSync(this.pathOf(letter), { force: true });
  }

  private pathOf({ notification }: Letter): string {
    return join(this.folder, `${notification.id}.json`);
  }
}
