import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { namesIn, parseAs, readIfPresent, replaceFile } from "../../support/index.ts";
import type { Journal } from "../journal.ts";
import { type Note, noteSchema } from "../values.ts";

/** Where `tilth note` leaves notes, since only the process with the session's lock may write the journal. */
export class Inbox {
  constructor(private readonly folder: string) {}

  get isEmpty(): boolean {
    return this.files().length === 0;
  }

  leave(text: string, task: string | undefined, now: number): void {
    const id = `${now}-${randomUUID().slice(0, 8)}`;
    mkdirSync(this.folder, { recursive: true });
    replaceFile(join(this.folder, `${id}.json`), JSON.stringify({ id, text, task } satisfies Note));
  }

  /** Moves the notes into the journal. No note is recorded twice, even after a kill halfway. */
  emptyInto(journal: Journal): void {
    for (const path of this.files()) {
      const note = parseAs(noteSchema, readIfPresent(path));
      if (note && !journal.state.notes.has(note.id)) journal.record({ type: "note_left", note });
      rmSync(path, { force: true });
    }
  }

  private files(): string[] {
    return namesIn(this.folder)
      .filter((name) => name.endsWith(".json"))
      .map((name) => join(this.folder, name));
  }
}
