// Ollama and llama.cpp say what window they serve, which can be far smaller than the model's own.

import { text } from "node:stream/consumers";
import * as z from "zod";
import { providerAt } from "../../config/index.ts";
import { bodyOf, formatCount, parseAs, SECOND, send, UserError } from "../../support/index.ts";
import { keyHeaders, type PostTarget } from "../http/post.ts";

/** A smaller window has no room for the prompts, a task and one file. */
const SMALLEST_WINDOW = 8192;
const ADVISED_WINDOW = 32_768;
const ANSWER_MS = 5 * SECOND;
/** A prompt of this size fits in any usual window. */
const SMALL_PROMPT = 3000;

const runningSchema = z.object({ models: z.array(z.object({ name: z.string(), context_length: z.int().optional() })) });
const propsSchema = z.object({ default_generation_settings: z.object({ n_ctx: z.int() }) });

/** Ollama ignores case, and adds a tag to a name that has none. */
function ollamaName(model: string): string {
  return model.toLowerCase().replace(/^registry\.ollama\.ai\/(library\/)?|:latest$/g, "");
}

/** What is known of the server behind an endpoint. A server with neither route is `other`, and is not asked again. */
export class LocalServer {
  kind?: "ollama" | "llama.cpp" | "other";
  /** The context window in tokens. Ollama reports it only while the model is loaded. */
  window?: number;

  constructor(private readonly target: PostTarget) {
    const { baseUrl, callUrl } = target.endpoint;
    // Both servers answer under /v1, and llama.cpp also at its root.
    const hasTheirPaths =
      baseUrl.endsWith("/v1") && (callUrl.startsWith(baseUrl) || new URL(baseUrl).pathname === "/v1");
    if ((providerAt(baseUrl) ?? "ollama") !== "ollama" || !hasTheirPaths) this.kind = "other";
  }

  get windowHint(): string {
    const tokens = Math.max(ADVISED_WINDOW, 2 * (this.window ?? 0));
    return this.kind === "ollama"
      ? `restart Ollama with \`OLLAMA_CONTEXT_LENGTH=${tokens}\`, and use a model that supports that many tokens`
      : `restart llama-server with \`--ctx-size ${tokens} --parallel 1\``;
  }

  /**
   * Asks the server anew, since it may have been restarted, and has Ollama load the model if it must. Throws if the
   * window is too small to work in. A server that cannot be reached is left to the call that follows.
   */
  async learnWindow(signal: AbortSignal, promptTokens = 0): Promise<void> {
    const { provider, model } = this.target.endpoint;
    // OpenAI's dialect at another URL is nearly always Azure or a gateway, so it is asked only once it matters.
    if (this.kind === "other" || (!this.kind && provider === "openai" && promptTokens < SMALL_PROMPT)) return;
    await this.read(signal).catch(() => signal.throwIfAborted());
    if (this.window && this.window < SMALLEST_WINDOW)
      throw new UserError(
        `${model} is served with a context window of ${formatCount(this.window)} tokens, and Tilth needs at least ${formatCount(SMALLEST_WINDOW)}.`,
        this.windowHint,
      );
  }

  private async read(signal: AbortSignal): Promise<void> {
    const { model } = this.target.endpoint;
    const running = async () => parseAs(runningSchema, await this.ask("/api/ps", signal))?.models;
    const isOurs = ({ name }: { name: string }): boolean => ollamaName(name) === ollamaName(model);
    let models = this.kind === "llama.cpp" ? undefined : await running();
    if (models) {
      this.kind = "ollama";
      // With no prompt, this only loads the model.
      if (!models.some(isOurs)) models = await this.ask("/api/generate", signal, { model }).then(running);
      this.window = models?.find(isOurs)?.context_length ?? this.window;
      return;
    }
    const windowAt = async (path: string): Promise<number | undefined> =>
      parseAs(propsSchema, await this.ask(path, signal))?.default_generation_settings.n_ctx;
    const window = await windowAt("/props");
    this.kind = window === undefined ? (this.kind ?? "other") : "llama.cpp";
    // A server with several models answers 0, unless it is asked about one.
    this.window = (window === 0 ? await windowAt(`/props?model=${encodeURIComponent(model)}`) : window) || this.window;
  }

  /** Throws while the server is down or still loading, since that says nothing of its routes. */
  private async ask(path: string, signal: AbortSignal, body?: object): Promise<string> {
    const { endpoint, network, keyCommand } = this.target;
    const headers = { ...keyHeaders(endpoint, (await keyCommand?.current()) ?? endpoint.apiKey), ...endpoint.headers };
    const timeoutMs = body ? network.idleSeconds * SECOND : ANSWER_MS;
    const limit = timeoutMs > 0 ? AbortSignal.any([signal, AbortSignal.timeout(timeoutMs)]) : signal;
    const request = { method: body ? "POST" : "GET", headers, body: JSON.stringify(body), signal: limit };
    const response = await send(new URL(endpoint.baseUrl.replace(/\/v1$/, path)), request, network.env);
    const answer = await text(bodyOf(response));
    if (response.statusCode === 503 && !body) throw new Error("the server is not ready");
    return answer;
  }
}
