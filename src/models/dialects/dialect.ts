import * as z from "zod";
import { formatCount } from "../../support/index.ts";
import type { Endpoint } from "../endpoint.ts";
import { ModelFailure } from "../failures/failure.ts";
import type { PostTarget } from "../http/post.ts";
import { type AssistantMessage, type Model, type ModelRequest, NOT_CACHED_HERE, type Reply } from "../model.ts";
import { blamesPictures } from "../pictures.ts";
import { Adaptations } from "./adaptations.ts";
import { RefusedPictures } from "./refused-pictures.ts";

export interface DialectOptions extends PostTarget {
  /** The user's own limit, or 0. */
  maxOutputTokens: number;
  /** Tells the user something about this model, once. */
  warnOnce(text: string): void;
  /** Lets a provider route a session's calls to the same cache. */
  cacheKey: string;
}

/** Endpoints send null, or nothing, for what they lack. */
export const optionalText = z.string().nullish();
export const optionalCount = z.number().min(0).nullish();

/** A block or item of a reply, kept whole so that it can go back untouched. */
export const partSchema = z.looseObject({ type: z.string() });
export const partsSchema = z.array(partSchema);
export type Part = z.infer<typeof partSchema>;

/** The parts of a message that only the model that wrote them may get back. */
export function nativeOf<T>(schema: z.ZodType<T>, message: AssistantMessage, endpoint: Endpoint): T | undefined {
  return message.origin === endpoint.id ? schema.safeParse(message.native).data : undefined;
}

export function parseReplyPart<T>(schema: z.ZodType<T>, value: unknown): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new ModelFailure("transient", `the reply has an unexpected shape at ${issue?.path.join(".") || "its top"}`);
}

export const isClaude = ({ model }: Endpoint): boolean => /claude|anthropic[/.]/i.test(model);

/** The adaptation by which signed or encrypted reasoning no longer goes back. */
export const NO_SEALED_REASONING = "no sealed reasoning";

/** What the dialects share: one call, made again for as long as the endpoint's objections teach something. */
export abstract class DialectModel implements Model {
  protected readonly adaptations = new Adaptations();
  private readonly refusedPictures = new RefusedPictures();

  constructor(protected readonly options: DialectOptions) {}

  async complete(request: ModelRequest, signal: AbortSignal): Promise<Reply> {
    for (;;) {
      const { version } = this.adaptations;
      const outputLimit = request.outputLimit && this.adaptations.limit(request.outputLimit);
      const messages = this.refusedPictures.leaveOut(request.messages);
      try {
        const reply = await this.send({ ...request, messages, outputLimit }, signal);
        this.tellWhatChanged(reply);
        return { ...reply, outputLimit };
      } catch (error) {
        if (!(error instanceof ModelFailure) || error.progress || error.kind === "bad_call") throw error;
        // OpenRouter refuses an image with 404, and llama.cpp with 500.
        const namesPictures = error.kind !== "rate_limit" && blamesPictures(error.message);
        if (namesPictures && this.refusedPictures.learn(error, messages)) continue;
        if (!error.isBadRequest) throw error;
        // Another task may have met the same objection while this call was under way.
        if (version !== this.adaptations.version || this.adapt(error, { ...request, outputLimit })) continue;
        // Some endpoints only say that they cannot read the request.
        if (!this.refusedPictures.learn(error, messages)) throw error;
      }
    }
  }

  protected abstract send(request: ModelRequest, signal: AbortSignal): Promise<Reply>;

  /** Whether the next request will differ because of this objection. */
  protected abstract adapt(failure: ModelFailure, request: ModelRequest): boolean;

  /** The effort that requests now carry. */
  protected abstract get effortSent(): string | undefined;

  /** Whether requests carry the marks without which Claude caches nothing. */
  protected abstract get marksCache(): boolean;

  private tellWhatChanged({ message, usage }: Reply): void {
    const { endpoint, maxOutputTokens, warnOnce } = this.options;
    const effort = endpoint.reasoningEffort;
    const { effortSent, adaptations } = this;
    const setting = `${endpoint.variables.reasoningEffort}=${effort}`;
    if (effortSent !== effort) {
      const instead = effortSent ? `an effort of ${effortSent}` : "its default effort";
      warnOnce(`does not take ${effort ? setting : "tools with reasoning"} here, so it runs with ${instead}`);
    } else if (effort === "none" && message.reasoning?.trim()) {
      warnOnce(`still thinks, in spite of ${setting}`);
    }
    const limit = adaptations.limit(maxOutputTokens);
    if (limit < maxOutputTokens)
      warnOnce(
        `does not take TILTH_MAX_OUTPUT_TOKENS=${formatCount(maxOutputTokens)}, so it is asked for ${formatCount(limit)}`,
      );
    if (this.refusedPictures.hasAny) warnOnce("refused a picture, so it got only the text");
    if (adaptations.has(NO_SEALED_REASONING)) warnOnce("cannot read its earlier reasoning here, so that is left out");
    if (isClaude(endpoint) && !this.marksCache && !usage?.cacheRead && !usage?.cacheWrite) {
      const cure =
        endpoint.dialect === "messages"
          ? ""
          : `. If the endpoint has /v1/messages, end ${endpoint.variables.baseUrl} in that`;
      warnOnce(`${NOT_CACHED_HERE}, so each turn pays for the whole history${cure}`);
    }
  }
}
