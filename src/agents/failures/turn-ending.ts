import * as z from "zod";
import { handInOf } from "../protocol/hand-in.ts";
import type { AgentUpdate } from "../protocol/messages.ts";

const statusSchema = z.object({
  _meta: z.object({ codex: z.object({ threadStatus: z.object({ type: z.string() }) }) }),
});

/** Collects, from the updates of one turn, what shows whether it ended in an error. */
export class TurnEnding {
  /** Whether the agent called a tool, which means that its provider answered at least once. */
  worked = false;
  /** When the agent's usage limit resets, in seconds since 1970. */
  resetsAt?: number;
  /** What the agent said since its last tool call. */
  finalText = "";
  private lastPiece = "";
  /** Codex reports separately whether the turn failed. */
  private failed?: boolean;

  get handedIn(): boolean {
    const call = handInOf(this.finalText, "anything");
    return call !== undefined && !call.fault;
  }

  observe(update: AgentUpdate): void {
    const status = statusSchema.safeParse(update).data?._meta.codex.threadStatus.type;
    if (status) this.failed = status === "systemError";
    if (update.sessionUpdate === "tool_call") Object.assign(this, { worked: true, finalText: "", lastPiece: "" });
    if (update.sessionUpdate === "agent_message_chunk") {
      this.finalText += update.content.text;
      this.lastPiece = update.content.text.trim() || this.lastPiece;
    }
    const limit = update.sessionUpdate === "usage_update" ? update._meta?.["_claude/rateLimit"] : undefined;
    if (limit) this.resetsAt = (limit.status === "rejected" && limit.resetsAt) || undefined;
  }

  /** The error that the turn ended in. Plain text counts only if it comes last, and nothing was submitted. */
  errorText(wordings: RegExp[]): string | undefined {
    if (this.failed !== undefined) return this.failed ? this.lastPiece || "the turn failed" : undefined;
    if (this.handedIn) return undefined;
    const lastLine = this.finalText.trim().split("\n").at(-1) ?? "";
    return [lastLine, this.lastPiece].find((text) => wordings.some((wording) => wording.test(text)));
  }
}
