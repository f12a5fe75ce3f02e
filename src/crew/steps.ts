import { Repeats } from "../governor/index.ts";
import type { Role } from "../journal/index.ts";
import type { ToolCall } from "../models/index.ts";
import { digest, isRecord, oneLine, paragraphs, parseJson, prompt } from "../support/index.ts";
import { labelOf, type ToolResult } from "../tools/index.ts";
import type { TaskScope } from "./roles.ts";

const LONG_RESULT = 400;
const WARN_FROM = 3;

/** A call is the same whatever the spacing and order of its arguments. */
function fingerprintOf(call: ToolCall, outcome: ToolResult): string {
  const args = parseJson(call.arguments);
  return digest(call.name, JSON.stringify(isRecord(args) ? Object.entries(args).sort() : args), outcome.text);
}

/** Records the steps of one conversation, and watches a worker's for loops. */
export class StepRecorder {
  private readonly repeats = new Repeats();
  private turns = 0;
  private lookForEdit: ToolResult["lookForEdit"];

  constructor(
    private readonly scope: TaskScope,
    private readonly role: Role,
  ) {}

  /** Whether the model should be told that it is repeating itself. */
  get isLooping(): boolean {
    return this.repeats.steps >= WARN_FROM;
  }

  /** Returns the outcome as the model should see it. `inHistory` says whether it can still read an earlier result. */
  async take(
    call: ToolCall,
    outcome: ToolResult,
    ms: number,
    inHistory: (text: string) => boolean,
  ): Promise<ToolResult> {
    const { scope, role } = this;
    const repeat = role === "worker" && (await this.isRepeat(fingerprintOf(call, outcome), outcome));
    const label = oneLine(scope.config.secrets.mask(labelOf(call)), 200);
    scope.record({
      type: "tool_ran",
      role,
      name: call.name,
      label,
      ok: !outcome.failed,
      ms,
      command: call.name === "bash",
      repeat,
    });
    if (!repeat) return outcome;

    await scope.clock.sleep(scope.config.settings.repeatPenaltyMs, scope.budget.signal);
    const redundant = outcome.text.length > LONG_RESULT && inHistory(outcome.text);
    const text = redundant ? "[The same result as the last time you made this call; it is above.]" : outcome.text;
    return { ...outcome, text: paragraphs(text, this.isLooping && prompt("repeating")) };
  }

  endTurn(): void {
    const turns = this.repeats.endTurn();
    if (turns !== this.turns) this.scope.record({ type: "repeats_counted", turns });
    this.turns = turns;
  }

  /** Before a step is called a repeat, it must be known that no command has edited a file since. */
  private async isRepeat(step: string, { edit, lookForEdit }: ToolResult): Promise<boolean> {
    this.lookForEdit = lookForEdit ?? this.lookForEdit;
    if (edit !== undefined || !this.repeats.hasSeen(step)) return this.repeats.isRepeat(step, edit);
    const late = await this.lookForEdit?.();
    this.lookForEdit = undefined;
    return this.repeats.isRepeat(step, late);
  }
}
