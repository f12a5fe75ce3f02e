import type { Role } from "../../journal/index.ts";
import type { Failover, ModelClient, Picture, Reply, ToolCall } from "../../models/index.ts";
import { prompt } from "../../support/index.ts";
import {
  type EditingContext,
  READING_TOOLS,
  runTool,
  specOf,
  type Tool,
  type ToolResult,
  type ToolSignature,
} from "../../tools/index.ts";
import { enterStage, type TaskScope } from "../roles.ts";
import { StepRecorder } from "../steps.ts";
import { Conversation } from "./conversation.ts";

export interface ToolSet {
  tools: Tool<unknown, EditingContext>[];
  /** Tools that submit a result. They are not run here, and are handled after every other call of their turn. */
  finals: ToolSignature[];
}

export interface RanTools {
  /** The calls that submit a result. Each still needs an `answer`. */
  finals: ToolCall[];
  /** Whether a call that could have changed a file failed. Commands count as such calls. */
  hasFailedEdit: boolean;
}

/** A conversation with a model that has tools. The worker, the evaluator and the planner each have their own. */
export class ToolConversation extends Conversation {
  readonly steps: StepRecorder;

  constructor(
    scope: TaskScope,
    role: Role,
    failover: Failover<ModelClient>,
    private readonly toolSet: ToolSet,
    system: string,
    opening: string,
    pictures?: Picture[],
  ) {
    super(scope, role, failover, system, [...toolSet.tools, ...toolSet.finals].map(specOf));
    this.steps = new StepRecorder(scope, role);
    this.say(opening, pictures);
  }

  /** Runs a reply's tools in order. */
  async runTools({ message, rejectedCall }: Reply): Promise<RanTools> {
    let hasFailedEdit = false;
    if (rejectedCall) await this.answerRejected(rejectedCall);
    const { scope, toolSet } = this;
    const offered = [...toolSet.tools, ...toolSet.finals].map(({ name }) => name);
    const finals = message.calls.filter((call) => toolSet.finals.some(({ name }) => name === call.name));
    for (const call of message.calls.filter((call) => !finals.includes(call))) {
      enterStage(scope, offered.includes(call.name) ? call.name : "unknown_tool");
      const began = scope.clock.now();
      const outcome = await runTool(toolSet.tools, offered, call, {
        ...scope.tools,
        maskShown: this.maskShown,
      });
      await this.answer(call, outcome, scope.clock.now() - began);
      hasFailedEdit ||= Boolean(outcome.failed) && !READING_TOOLS.some(({ name }) => name === call.name);
    }
    return { finals, hasFailedEdit };
  }

  async answer(call: ToolCall, outcome: ToolResult, ms = 0): Promise<void> {
    const shown = await this.steps.take(call, outcome, ms, (text) => this.isInHistory(text));
    this.addResult(call, shown);
  }

  /** Records a call that the provider could not parse. It is not in the history, so the answer is a user message. */
  private async answerRejected(cause: string): Promise<void> {
    const call = { id: "", name: "unreadable_call", arguments: "{}" };
    const shown = await this.steps.take(
      call,
      { text: prompt("rejected-call", { cause }), failed: true },
      0,
      () => false,
    );
    this.say(shown.text);
  }
}
