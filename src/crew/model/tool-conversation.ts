import type { Reply, ToolCall } from "../../models/model.ts";
import { prompt } from "../../support/package.ts";
import type { EditingContext, Tool, ToolResult } from "../../tools/calls/context.ts";
import { specOf, type ToolSignature } from "../../tools/calls/signature.ts";
import { runTool } from "../../tools/toolbox.ts";
import { enterStage, type TaskScope } from "../roles.ts";
import { StepRecorder } from "../steps.ts";
import { Conversation, type Line } from "./conversation.ts";

export interface ToolSet {
  tools: Tool<unknown, EditingContext>[];
  /** Calls that hand something in. They are not run here, and come after every other call of their turn. */
  finals: ToolSignature[];
}

/** A conversation with a model that has tools. Worker, evaluator and planner each hold one. */
export class ToolConversation {
  readonly conversation: Conversation;
  readonly steps: StepRecorder;

  constructor(
    private readonly scope: TaskScope,
    line: Line,
    private readonly kit: ToolSet,
    system: string,
    opening: string,
  ) {
    this.conversation = new Conversation(scope, line, system, [...kit.tools, ...kit.finals].map(specOf));
    this.steps = new StepRecorder(scope, line.role);
    this.conversation.say(opening);
  }

  /** Runs a reply's tools in order. Returns its final calls, each of which still needs an `answer`. */
  async runTools({ message, rejectedCall }: Reply): Promise<ToolCall[]> {
    if (rejectedCall) await this.answerRejected(rejectedCall);
    const { scope, kit } = this;
    const offered = [...kit.tools, ...kit.finals].map(({ name }) => name);
    const finals = message.calls.filter((call) => kit.finals.some(({ name }) => name === call.name));
    for (const call of message.calls.filter((call) => !finals.includes(call))) {
      enterStage(scope, offered.includes(call.name) ? call.name : "unknown_tool");
      const began = scope.clock.now();
      const outcome = await runTool(kit.tools, offered, call, {
        ...scope.tools,
        maskShown: this.conversation.maskShown,
      });
      await this.answer(call, outcome, scope.clock.now() - began);
    }
    return finals;
  }

  async answer(call: ToolCall, outcome: ToolResult, ms = 0): Promise<void> {
    const shown = await this.steps.take(call, outcome, ms, (text) => this.conversation.holds(text));
    this.conversation.answer(call, shown);
  }

  /** A failed step like any other, but the history has no call for a result to answer. */
  private async answerRejected(cause: string): Promise<void> {
    const call = { id: "", name: "unreadable_call", arguments: "{}" };
    const shown = await this.steps.take(
      call,
      { text: prompt("rejected-call", { cause }), failed: true },
      0,
      () => false,
    );
    this.conversation.say(shown.text);
  }
}
