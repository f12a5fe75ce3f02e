/**
 * Detects loops. A step is a tool call with its result; it is a repeat if it was already made since the last new edit.
 */
export class Repeats {
  /** Repeated steps in a row. */
  steps = 0;
  private turns = 0;
  private turn: "idle" | "repeating" | "fresh" = "idle";
  private readonly sinceLastEdit = new Set<string>();
  private readonly edits = new Set<string>();

  hasSeen(step: string): boolean {
    return this.sinceLastEdit.has(step);
  }

  /** `edit` names the change that the step made. Going back and forth between two versions makes no new edit. */
  isRepeat(step: string, edit?: string): boolean {
    if (edit !== undefined && !this.edits.has(edit)) {
      this.edits.add(edit);
      this.sinceLastEdit.clear();
    }
    const repeat = this.sinceLastEdit.has(step);
    this.sinceLastEdit.add(step);
    this.steps = repeat ? this.steps + 1 : 0;
    this.turn = repeat && this.turn !== "fresh" ? "repeating" : "fresh";
    return repeat;
  }

  /** Returns how many turns in a row have consisted only of repeats. */
  endTurn(): number {
    if (this.turn === "repeating") this.turns += 1;
    if (this.turn === "fresh") this.turns = 0;
    this.turn = "idle";
    return this.turns;
  }
}
