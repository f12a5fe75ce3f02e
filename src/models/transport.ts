import type { Dispatcher } from "undici";
import { type Clock, SECOND } from "../support/clock.ts";
import { messageOf } from "../support/errors.ts";
import { isRecord, parseJson } from "../support/json.ts";
import { formatDuration } from "../support/text.ts";
import { failureOf, ModelFailure } from "./failure.ts";

export interface Network {
  dispatcher: Dispatcher;
  clock: Clock;
  /** 0 is no limit. */
  idleSeconds: number;
}

/** Keep-alives buy a model that thinks in silence this many idle timeouts, and no more. */
const KEEP_ALIVE_FACTOR = 3;
const LARGEST_REPLY = 256 * 2 ** 20;

/** An SDK's reading of one streamed call: `open` starts it, and `take` says whether an event moved the reply on. */
export interface Streaming {
  open(fetch: typeof globalThis.fetch, signal: AbortSignal): PromiseLike<AsyncIterable<unknown>>;
  take(event: unknown): boolean;
  /** For an endpoint that answers a request for a stream with one JSON document. */
  takeWhole(body: unknown): void;
}

/** One HTTP call beneath an SDK. It sends only our headers, so no variable of the SDK's can add any. */
export class Exchange {
  /** The end of what was received, for the two things in it that the SDK does not pass on. */
  private ending = "";
  private readonly controller = new AbortController();
  private readonly cancelAlarm: Partial<Record<"silence" | "stall", () => void>> = {};
  private failure?: ModelFailure;
  private whole?: unknown;
  /** Whether any of a reply has arrived. */
  begun = false;

  constructor(
    private readonly network: Network,
    private readonly headers: Record<string, string>,
    private readonly query: string,
  ) {}

  get sawDone(): boolean {
    return /^data: ?\[DONE\]\s*$/m.test(this.ending);
  }

  /** The whole of the event that held an error. */
  get errorEvent(): unknown {
    return parseJson(/^data: ?(.*"error":.*)$/m.exec(this.ending)?.[1]);
  }

  async run(streaming: Streaming, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const abort = (): void => this.controller.abort();
    signal.addEventListener("abort", abort);
    this.rearm("silence");
    this.rearm("stall");
    try {
      const events = await streaming.open(
        (url, init) => this.fetch(String(url), String(init?.body)),
        this.controller.signal,
      );
      for await (const event of events) {
        if (!streaming.take(event)) continue;
        this.begun = true;
        this.rearm("stall");
      }
      if (this.whole !== undefined) streaming.takeWhole(this.whole);
    } catch (error) {
      this.failure ??= asFailure(error);
    } finally {
      signal.removeEventListener("abort", abort);
      for (const cancel of Object.values(this.cancelAlarm)) cancel();
    }
    // The SDKs end a stream quietly when it is aborted.
    if (this.controller.signal.aborted) this.failure ??= new ModelFailure("transient", "the call was interrupted");
    if (this.failure) throw this.failure;
  }

  private rearm(which: "silence" | "stall"): void {
    const ms = this.network.idleSeconds * SECOND * (which === "stall" ? KEEP_ALIVE_FACTOR : 1);
    if (ms === 0) return;
    this.cancelAlarm[which]?.();
    this.cancelAlarm[which] = this.network.clock.alarm(ms, () => {
      const what = which === "stall" ? "only keep-alives" : "silence";
      this.failure ??= new ModelFailure("transient", `${what} for ${formatDuration(ms)} (TILTH_IDLE_TIMEOUT_SECONDS)`);
      this.controller.abort();
    });
  }

  private async fetch(url: string, body: string): Promise<Response> {
    const { origin, pathname } = new URL(url);
    const response = await this.network.dispatcher.request({
      origin,
      path: pathname + this.query,
      method: "POST",
      headers: { "content-type": "application/json", "user-agent": "tilth", ...this.headers },
      body,
      signal: this.controller.signal,
    });
    const chunks = this.watch(response.body);
    const type = String(response.headers["content-type"]);
    if (response.statusCode < 300 && !/json|html/.test(type)) return new Response(ReadableStream.from(chunks));

    const parts: Buffer[] = [];
    for await (const chunk of chunks) parts.push(chunk);
    const text = Buffer.concat(parts).toString();
    if (response.statusCode < 300 && /^(data|event):/m.test(text)) return new Response(text);
    const value = parseJson(text);
    if (response.statusCode < 300 && value !== undefined) this.whole = value;
    else if (response.statusCode < 300)
      this.failure = new ModelFailure("transient", `the reply was ${type}, not a model's`);
    else this.failure = failureOf(value ?? text, response.statusCode, response.headers, this.network.clock.now());
    return new Response("");
  }

  private async *watch(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let size = 0;
    for await (const chunk of body) {
      size += chunk.length;
      if (size > LARGEST_REPLY) throw new ModelFailure("transient", "the reply did not end");
      this.ending = (this.ending + chunk.toString("latin1")).slice(-4096);
      this.rearm("silence");
      yield chunk;
    }
  }
}

function asFailure(error: unknown): ModelFailure {
  if (error instanceof ModelFailure) return error;
  // Both SDKs throw an error event of a stream with its body under `error`.
  if (isRecord(error) && error.error) return failureOf(error.error);
  if (error instanceof Error && error.cause) return asFailure(error.cause);
  if (error instanceof AggregateError && error.errors.length > 0) return asFailure(error.errors[0]);
  return new ModelFailure("transient", messageOf(error));
}

/** The JSON form of a request, with any unpaired surrogate replaced, since many endpoints refuse those. */
export function wellFormed<T>(body: T): T {
  const json = JSON.stringify(body);
  if (!/\\ud[89a-f]/.test(json)) return body;
  return JSON.parse(json, (_, value) => (typeof value === "string" ? value.toWellFormed() : value));
}
