import * as z from "zod";
import { handInOf } from "../protocol/hand-in.ts";
import type { AgentUpdate } from "../protocol/messages.ts";

const statusSchema = z.object({
  _meta: z.object({ codex: z.object({ threadStatus: z.object({ type: z.string() }) }) }),
});

/** Collects, from the updates of one turn, what shows whether it ended in an error. */
export class TurnEnding {
  /** Whether it called a tool, so that its provider answered at least once. */
  worked = false;
  /** When it said that its usage limit ends, in seconds since 1970. */
  resetsAt?: number;
  /** What it said since its last tool call. */
  words = "";
  private lastPiece = "";
  /** Codex says apart from its words whether the turn failed. */
  private failed?: boolean;

  get handedIn(): boolean {
    const call = handInOf(this.words, "anything");
    return call !== undefined && !call.fault;
  }

  hear(update: AgentUpdate): void {
    const status = statusSchema.safeParse(update).data?._meta.codex.threadStatus.type;
    if (status) this.failed = status === "systemError";
    if (update.sessionUpdate === "tool_call") Object.assign(this, { worked: true, words: "", lastPiece: "" });
    if (update.sessionUpdate === "agent_message_chunk") {
      this.words += update.content.text;
      this.lastPiece = update.content.text.trim() || this.lastPiece;
    }
    const limit = update.sessionUpdate === "usage_update" ? update._meta?.["_claude/rateLimit"] : undefined;
    if (limit) this.resetsAt = (limit.status === "rejected" && limit.resetsAt) || undefined;
  }

  /** The error that the turn ended in. Words alone count only if they come last, and nothing was handed in. */
  errorText(wordings: RegExp[]): string | undefined {
    if (this.failed !== undefined) return this.failed ? this.lastPiece || "the turn failed" : undefined;
    if (this.handedIn) return undefined;
    const lastLine = this.words.trim().split("\n").at(-1) ?? "";
    return [lastLine, this.lastPiece].find((text) => wordings.some((wording) => wording.test(text)));
  }
}
