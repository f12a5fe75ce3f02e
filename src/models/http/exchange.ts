import type { IncomingMessage } from "node:http";
import { createParser } from "eventsource-parser";
import {
  bodyOf,
  type Clock,
  codeOf,
  type Environment,
  formatDuration,
  messageOf,
  parseJson,
  SECOND,
  send,
  UserError,
} from "../../support/index.ts";
import { failureOf, ModelFailure } from "../failures/failure.ts";
import type { ReplyProgress } from "../model.ts";

export interface Network {
  env: Environment;
  clock: Clock;
  /** 0 is no limit. */
  idleSeconds: number;
}

/** Puts one dialect's reply together. */
export interface ReplyBuilder {
  /** Takes an event's JSON, or its text if it has none. Returns whether the event added to the reply. */
  take(event: unknown): boolean;
  /** For an endpoint that answers a request for a stream with one JSON document. */
  takeWhole(body: unknown): void;
  readonly progress: ReplyProgress;
  /** What the reply says went wrong, such as a refusal. It is not thrown, since the usage may still follow. */
  readonly failure: ModelFailure | undefined;
  /** Whether the reply came to its proper end. */
  readonly ended: boolean;
  /** Whether the stream's last event has come, so that the connection no longer matters. */
  readonly closed: boolean;
}

/** Sees a reply as it arrives, to pass it on. */
export interface ReplyObserver {
  head(response: IncomingMessage): void;
  text(text: string): void;
}

/** A model that sends only keep-alives while it thinks gets this many idle timeouts. */
const KEEP_ALIVE_FACTOR = 3;
const LARGEST_REPLY = 256 * 2 ** 20;
const UNTRUSTED = /CERT|^UNABLE_TO_VERIFY|^INVALID_CA$/;
/** A connection that is cut sooner than this, with no answer, was stale or refused, so nothing is billed. */
const TIME_TO_BEGIN = 5 * SECOND;

/** Many endpoints refuse an unpaired surrogate, which is the only thing that JSON.stringify escapes in this way. */
function wellFormedJson(body: unknown): string {
  const json = JSON.stringify(body);
  return json.includes("\\ud")
    ? JSON.stringify(body, (_, value) => (typeof value === "string" ? value.toWellFormed() : value))
    : json;
}

function asFailure(error: unknown): ModelFailure {
  if (error instanceof ModelFailure) return error;
  if (error instanceof AggregateError && error.errors.length > 0) return asFailure(error.errors[0]);
  const kind = UNTRUSTED.test(codeOf(error) ?? "") ? "untrusted" : "transient";
  return new ModelFailure(kind, messageOf(error).replace(/^aborted$/, "the connection was cut"));
}

/** A connection that ends soon is reused. A connection that a proxy keeps open is closed. */
function releaseConnection(response: IncomingMessage): void {
  response.on("error", () => {}).resume();
  if (!response.complete) setTimeout(() => response.complete || response.destroy(), SECOND).unref();
}

/** One streamed call. */
export class Exchange {
  private readonly controller = new AbortController();
  private readonly cancelAlarm: Partial<Record<"silence" | "stall", () => void>> = {};
  private timeout?: ModelFailure;
  /** Whether the endpoint accepted the request. Undefined until it answers. */
  private accepted?: boolean;

  constructor(
    private readonly network: Network,
    private readonly builder: ReplyBuilder,
    private readonly observer?: ReplyObserver,
  ) {}

  /** Throws unless a whole reply arrives. A failure carries how far the reply had come. */
  async run(url: URL, headers: Record<string, string>, body: unknown, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const { builder, controller } = this;
    const abort = (): void => controller.abort();
    signal.addEventListener("abort", abort);
    this.rearm("silence");
    this.rearm("stall");
    const began = this.network.clock.now();
    try {
      const request = { headers, body: wellFormedJson(body), signal: controller.signal };
      const response = await send(url, request, this.network.env);
      await this.read(response).finally(() => releaseConnection(response));
      if (builder.failure) throw builder.failure;
      if (!builder.ended) throw new ModelFailure("transient", "the reply broke off before its end");
    } catch (error) {
      if (error instanceof UserError) throw error;
      const failure = builder.failure ?? this.timeout ?? asFailure(error);
      const cutLate = codeOf(error) === "ECONNRESET" && this.network.clock.now() - began > TIME_TO_BEGIN;
      const underWay = this.accepted ?? (controller.signal.aborted || cutLate);
      throw Object.assign(failure, { progress: this.progressAt(failure, underWay) });
    } finally {
      signal.removeEventListener("abort", abort);
      for (const cancel of Object.values(this.cancelAlarm)) cancel();
    }
  }

  /** A model that has shown nothing may have been thinking, unless the provider itself has ended the call. */
  private progressAt({ status }: ModelFailure, underWay: boolean): ReplyProgress | undefined {
    const { progress } = this.builder;
    if (progress.written || progress.measure === "none") return progress;
    if (underWay && status === undefined && progress.measure !== "usage") return { ...progress, measure: "none" };
    return progress.usage?.input || progress.usage?.output ? progress : undefined;
  }

  /** Endpoints mislabel their replies, so a reply is a stream if it contains an event, and otherwise a document. */
  private async read(response: IncomingMessage): Promise<void> {
    const { statusCode = 0, headers } = response;
    this.accepted = statusCode < 300 && !headers["content-type"]?.includes("html");
    this.observer?.head(response);
    let streamed = false;
    let document = "";
    let size = 0;
    const parser = createParser({
      onEvent: ({ data }) => {
        streamed = true;
        if (this.builder.take(parseJson(data) ?? data.trim())) this.rearm("stall");
      },
    });
    for await (const text of bodyOf(response).setEncoding("utf8").iterator({ destroyOnReturn: false })) {
      size += text.length;
      if (size > LARGEST_REPLY) throw new ModelFailure("transient", "the reply did not end");
      this.rearm("silence");
      this.observer?.text(text);
      if (statusCode < 300) parser.feed(text);
      if (!streamed) document += text;
      if (this.builder.closed) break;
    }
    if (this.builder.closed) return;
    // Some servers leave out the blank line after their last event.
    parser.feed("\n\n");
    if (streamed) return;
    const value = parseJson(document);
    if (statusCode >= 300) throw failureOf(value ?? document, statusCode, headers, this.network.clock.now());
    if (value === undefined)
      throw new ModelFailure("transient", `the reply (${headers["content-type"]}) is not a model's reply`);
    this.builder.takeWhole(value);
  }

  private rearm(which: "silence" | "stall"): void {
    const ms = this.network.idleSeconds * SECOND * (which === "stall" ? KEEP_ALIVE_FACTOR : 1);
    if (ms === 0) return;
    this.cancelAlarm[which]?.();
    this.cancelAlarm[which] = this.network.clock.alarm(ms, () => {
      const what = which === "stall" ? "only keep-alives" : "silence";
      this.timeout ??= new ModelFailure("transient", `${what} for ${formatDuration(ms)} (TILTH_IDLE_TIMEOUT_SECONDS)`);
      this.controller.abort();
    });
  }
}
