import * as z from "zod";
import { formatCount } from "../../support/index.ts";
import type { Endpoint } from "../endpoint.ts";
import { ModelFailure } from "../failures/failure.ts";
import type { PostTarget } from "../http/post.ts";
import { type AssistantMessage, type ModelRequest, NOT_CACHED_HERE, type Reply } from "../model.ts";
import { blamesPictures } from "../pictures.ts";
import { Adaptations } from "./adaptations.ts";
import { RefusedPictures } from "./refused-pictures.ts";

export interface DialectOptions extends PostTarget {
  /** The user's own limit, or 0. */
  maxOutputTokens: number;
  /** Warns the user about this model, once in a run. */
  warnOnce(fact: string, hint?: string): void;
  /** Lets a provider route a session's calls to the same cache. */
  cacheKey: string;
}

/** Endpoints send null, or nothing, for what they lack. */
export const optionalText = z.string().nullish();
export const optionalCount = z.number().min(0).nullish();

/** A block or item of a reply, kept whole so that later requests can include it unchanged. */
export const partSchema = z.looseObject({ type: z.string() });
export const partsSchema = z.array(partSchema);
export type Part = z.infer<typeof partSchema>;

/** The provider-specific parts of a message, which are sent only to the model that wrote them. */
export function nativeOf<T>(schema: z.ZodType<T>, message: AssistantMessage, endpoint: Endpoint): T | undefined {
  return message.origin === endpoint.id ? schema.safeParse(message.native).data : undefined;
}

export function parseReplyPart<T>(schema: z.ZodType<T>, value: unknown): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new ModelFailure(
    "transient",
    `the reply has an unexpected shape at ${issue?.path.join(".") || "the top level"}`,
  );
}

export const isClaude = ({ model }: Endpoint): boolean => /claude|anthropic[/.]/i.test(model);

/** The adaptation that leaves signed or encrypted reasoning out of requests. */
export const NO_SEALED_REASONING = "no sealed reasoning";

/** What the dialects share: a rejected call is repeated for as long as the error shows how to adapt the request. */
export abstract class DialectModel {
  protected readonly adaptations = new Adaptations();
  private readonly refusedPictures = new RefusedPictures();

  constructor(protected readonly options: DialectOptions) {}

  /** One call, with no retry after an outage. Throws a `ModelFailure` when the endpoint gives no whole reply. */
  async complete(request: ModelRequest, signal: AbortSignal): Promise<Reply> {
    for (;;) {
      const { version } = this.adaptations;
      const outputLimit = request.outputLimit && this.adaptations.limit(request.outputLimit);
      const messages = this.refusedPictures.leaveOut(request.messages);
      try {
        const reply = await this.send({ ...request, messages, outputLimit }, signal);
        this.warnOfAdaptations(reply);
        return { ...reply, outputLimit };
      } catch (error) {
        if (!(error instanceof ModelFailure) || error.progress || error.kind === "bad_call") throw error;
        // OpenRouter refuses an image with 404, and llama.cpp with 500.
        const namesPictures = error.kind !== "rate_limit" && blamesPictures(error.message);
        if (namesPictures && this.refusedPictures.learn(error, messages)) continue;
        if (!error.isBadRequest) throw error;
        // Another task may have adapted to the same error while this call was under way.
        if (version !== this.adaptations.version || this.adapt(error, { ...request, outputLimit })) continue;
        // Some endpoints only say that they cannot read the request.
        if (!this.refusedPictures.learn(error, messages)) throw error;
      }
    }
  }

  protected abstract send(request: ModelRequest, signal: AbortSignal): Promise<Reply>;

  /** Adapts later requests to this error, and returns whether anything changed. */
  protected abstract adapt(failure: ModelFailure, request: ModelRequest): boolean;

  /** The effort that requests now carry. */
  protected abstract get effortSent(): string | undefined;

  /** Whether requests carry the marks without which Claude caches nothing. */
  protected abstract get marksCache(): boolean;

  private warnOfAdaptations({ message, usage }: Reply): void {
    const { endpoint, maxOutputTokens, warnOnce } = this.options;
    const effort = endpoint.reasoningEffort;
    const { effortSent, adaptations } = this;
    const setting = `${endpoint.variables.reasoningEffort}=${effort}`;
    if (effortSent !== effort) {
      const instead = effortSent ? `an effort of ${effortSent}` : "its default effort";
      warnOnce(
        `does not take ${effort ? setting : "tools with reasoning"} here, so it runs with ${instead}`,
        effort && `change or unset ${endpoint.variables.reasoningEffort}`,
      );
    } else if (effort === "none" && message.reasoning?.trim()) {
      warnOnce(`still thinks, in spite of ${setting}`);
    }
    const limit = adaptations.limit(maxOutputTokens);
    if (limit < maxOutputTokens)
      warnOnce(
        `does not take TILTH_MAX_OUTPUT_TOKENS=${formatCount(maxOutputTokens)}, so it is asked for ${formatCount(limit)}`,
        `set \`TILTH_MAX_OUTPUT_TOKENS=${limit}\``,
      );
    if (this.refusedPictures.hasAny) warnOnce("refused a picture, so it got only the text");
    if (adaptations.has(NO_SEALED_REASONING))
      warnOnce("cannot read its earlier reasoning here, so that reasoning is left out of requests");
    if (isClaude(endpoint) && !this.marksCache && !usage?.cacheRead && !usage?.cacheWrite) {
      const hint = `if the endpoint offers /v1/messages, end ${endpoint.variables.baseUrl} with that path`;
      const fact = `${NOT_CACHED_HERE}, so each turn pays for the whole history`;
      warnOnce(fact, endpoint.dialect === "messages" ? undefined : hint);
    }
  }
}
