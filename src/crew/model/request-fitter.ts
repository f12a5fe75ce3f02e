import { Halted } from "../../governor/index.ts";
import {
  affordableLimit,
  isOnlyThought,
  isSwallowedCall,
  type ModelClient,
  ModelFailure,
  NO_USAGE,
  OUTPUT_LIMIT,
  type Reply,
  refuseCutReply,
  refuseLongPrompt,
  settingsAtFault,
  sizeOf,
  type Usage,
} from "../../models/index.ts";
import { formatCount, withHint } from "../../support/index.ts";
import type { TaskScope } from "../roles.ts";
import { callModel, type ModelCall } from "./metered-call.ts";

const SMALLEST_OUTPUT_LIMIT = 1024;

export const SWALLOWED_CALL = withHint(
  "spent tokens on an empty reply, probably a malformed tool call that Ollama dropped.",
  "if this keeps happening, use a model that is better at tool calls",
);

/** The request does not fit the model's window, or may not, and cannot be made shorter. */
export class ContextFull extends Halted {}

export interface History {
  /** The call to make now. */
  current(client: ModelClient): ModelCall;
  /** Whether the history is shorter now. */
  shorten(): boolean;
}

const lengthOf = ({ request }: ModelCall): number => request.system.length + sizeOf(request.messages);

/** Gets a conversation's next reply from one endpoint, and changes the request for as long as that can help. */
export class RequestFitter {
  /** The most that the window or the balance leaves for a reply. */
  private ceiling?: number;

  constructor(
    private readonly scope: TaskScope,
    private readonly history: History,
  ) {}

  async ask(client: ModelClient): Promise<Reply & { usage: Usage }> {
    for (let guessed = false; ; ) {
      const call = this.history.current(client);
      const { outputLimit, chosen } = this.limitFor(client);
      try {
        refuseLongPrompt(client.server, call);
        const reply = await callModel(this.scope, client, { ...call, request: { ...call.request, outputLimit } });
        refuseCutReply(client.server, call, reply.usage);
        if (isSwallowedCall(client.server, reply)) {
          client.warnOnce(SWALLOWED_CALL);
          return { ...reply, swallowedCall: true };
        }
        client.longestAccepted = Math.max(client.longestAccepted, lengthOf(call));
        client.chosenLimit.accept(reply.outputLimit ?? 0);
        // A limit that a budget or the endpoint has lowered is not Tilth's to raise.
        const raised = reply.cutOff && chosen && reply.outputLimit === chosen && client.chosenLimit.raiseFrom(chosen);
        if (raised)
          client.warnOnce(
            `used up its output limit, so Tilth now asks for ${formatCount(client.chosenLimit.value)} tokens`,
          );
        if (!raised || !isOnlyThought(reply.message)) return reply;
      } catch (error) {
        if (!(error instanceof ModelFailure)) throw error;
        if (error.kind === "bad_call") {
          const message = { role: "assistant" as const, text: "", calls: [] };
          return { message, usage: NO_USAGE, cutOff: false, rejectedCall: error.message };
        }
        if (error.isBadRequest && chosen && client.chosenLimit.retreatFrom(chosen)) continue;
        if (this.lowerLimit(client, affordableLimit(error, outputLimit), "its account's balance")) continue;
        if (error.kind === "overflow") {
          if (this.history.shorten() || (!client.server.window && this.leaveRoom(client, outputLimit))) continue;
        } else {
          // Providers word an overflow in too many ways to list, so an unexplained rejection may be one.
          const unexplained = error.isBadRequest && !settingsAtFault(error, client.endpoint);
          if (guessed || !unexplained || lengthOf(call) <= client.longestAccepted) throw error;
          guessed = true;
          if (this.history.shorten()) continue;
        }
        throw new ContextFull({ reason: "provider_error", message: client.explain(error) });
      }
    }
  }

  /** `chosen` repeats the limit when Tilth chose it, and not the user or the endpoint. */
  private limitFor({ endpoint, chosenLimit }: ModelClient): { outputLimit?: number; chosen?: number } {
    const { ceiling, scope } = this;
    const { maxOutputTokens } = scope.config.settings;
    const needed = scope.governor.reserves || endpoint.dialect === "messages";
    const wanted = maxOutputTokens || (needed ? chosenLimit.value : undefined);
    if (ceiling) return { outputLimit: Math.min(ceiling, wanted ?? ceiling) };
    const usersOwn = maxOutputTokens || Object.keys(endpoint.extraBody ?? {}).some((name) => OUTPUT_LIMIT.test(name));
    return { outputLimit: wanted, chosen: usersOwn ? undefined : wanted };
  }

  /** Many endpoints count the requested output against the window. */
  private leaveRoom(client: ModelClient, sent = 0): boolean {
    const less = Math.max(SMALLEST_OUTPUT_LIMIT, Math.floor(sent / 4));
    return less < sent && this.lowerLimit(client, less, "the size of the request");
  }

  private lowerLimit(client: ModelClient, limit: number | undefined, cause: string): boolean {
    if (limit === undefined) return false;
    this.ceiling = limit;
    const wanted = this.scope.config.settings.maxOutputTokens ? "than TILTH_MAX_OUTPUT_TOKENS " : "";
    client.warnOnce(`is asked for shorter replies ${wanted}because of ${cause}`);
    return true;
  }
}
