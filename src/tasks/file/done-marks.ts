import { Source, type TextEdit } from "./source.ts";

/** A file and the edits that mark each of its tasks done, so that a run has to parse the file only once. */
export class DoneMarks {
  private readonly applied: TextEdit[] = [];
  /** A task is marked done twice from the same bytes: in the tree that is proved, and then for its commit. */
  private last?: { id: string; before: Buffer };

  constructor(
    private bytes: Buffer,
    private readonly edits: Map<string, TextEdit[]>,
  ) {}

  /** Whether the file is as the last edit left it, or as it was before this same task was marked done. */
  fits(bytes: Buffer, id: string): boolean {
    return this.bytes.equals(bytes) || (this.last?.id === id && this.last.before.equals(bytes));
  }

  /** The file with this task marked done too, or undefined if it lacks the task. */
  markDone(path: string, id: string): Buffer | undefined {
    const edits = this.edits.get(id);
    if (!edits?.length) return edits && this.bytes;
    this.last = { id, before: this.bytes };
    this.bytes = new Source(path, this.bytes).edited(edits.map((edit) => ({ ...edit, offset: this.moved(edit) })));
    this.applied.push(...edits);
    this.edits.set(id, []);
    return this.bytes;
  }

  private moved({ offset }: TextEdit): number {
    return this.applied.reduce((at, edit) => (edit.offset < offset ? at + edit.text.length - edit.length : at), offset);
  }
}
