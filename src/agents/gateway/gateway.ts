import { randomBytes, timingSafeEqual } from "node:crypto";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { Halted } from "../../governor/index.ts";
import { Exchange, ModelFailure, type Network, type ReplyProgress } from "../../models/index.ts";
import type { Variables } from "../../shell/index.ts";
import { bodyOf, LOOPBACK, listen, messageOf, parseJson, SECOND, type Secrets, send } from "../../support/index.ts";
import type { AgentRequest } from "./apis.ts";
import type { AgentProvider } from "./provider.ts";
import { headersToPass, Relay } from "./relay.ts";

/** How long a call may continue after its agent disconnects, since a call that is cut counts as its worst case. */
const TIME_TO_FINISH = 5 * SECOND;

/** How a call went. Without `progress`, the provider never began. */
export interface ForwardedCall {
  progress?: ReplyProgress;
  failed?: true;
}

export interface GatewayOptions {
  provider: AgentProvider;
  network: Network;
  secrets: Secrets;
  /** Ends the calls in flight. */
  signal: AbortSignal;
  /** Makes the call with an output limit that the budget allows, or throws `Halted`. */
  pay(wanted: AgentRequest, call: (outputLimit: number) => Promise<ForwardedCall>): Promise<void>;
}

/** One request that is on its way to the provider. */
interface ForwardedRequest {
  url: URL;
  headers: Record<string, string>;
  body: string;
  answer: Relay;
  /** Whether the agent has stopped listening. */
  left: boolean;
  signal: AbortSignal;
}

/** A proxy on loopback between one agent process and its provider. */
export class Gateway {
  private readonly token = `tilth-${randomBytes(24).toString("hex")}`;
  private readonly inFlight = new Set<Promise<void>>();
  private listener?: Awaited<ReturnType<typeof listen>>;

  constructor(private readonly options: GatewayOptions) {
    options.secrets.add(this.token);
  }

  async open(): Promise<void> {
    const server = createServer((request, response) => {
      const served = this.serve(request, response).finally(() => this.inFlight.delete(served));
      this.inFlight.add(served);
    });
    this.listener = await listen(server, { host: LOOPBACK, port: 0 });
  }

  /** The environment that points an agent at this gateway. */
  environment(env: Variables): Variables {
    if (!this.listener) throw new Error("the gateway is not open");
    return this.options.provider.environment(env, this.listener.url, this.token);
  }

  /** Returns once every call is paid for. */
  async close(): Promise<void> {
    this.listener?.close();
    await Promise.all(this.inFlight);
  }

  private hasToken({ headers }: IncomingMessage): boolean {
    const token = Buffer.from(this.token);
    return [headers["x-api-key"], headers.authorization?.replace(/^Bearer /i, "")]
      .map((given) => Buffer.from(String(given)))
      .some((given) => given.length === token.length && timingSafeEqual(given, token));
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { provider, network } = this.options;
    const { paid, free, refusal } = provider.api;
    const answer = new Relay(response, (text) => provider.mask(text));
    if (!this.hasToken(request)) return answer.fail(401, "authentication_error", "This is not the run's token.");
    const abandoned = new AbortController();
    let cancelAlarm = (): void => {};
    const leave = (): void => {
      cancelAlarm = network.clock.alarm(TIME_TO_FINISH, () => abandoned.abort());
    };
    response.once("close", leave);
    try {
      const asked = new URL(request.url ?? "", `http://${LOOPBACK}`);
      const route = `${request.method} ${asked.pathname}`;
      if (route !== paid && !free.test(route))
        return answer.fail(404, "not_found_error", `Tilth cannot count ${route}, so it does not pass it on.`);
      const forwarded: ForwardedRequest = {
        url: provider.urlFor(asked),
        headers: { ...headersToPass(request.headers), ...provider.keyHeaders },
        body: await text(bodyOf(request)),
        answer,
        get left() {
          return response.destroyed;
        },
        signal: AbortSignal.any([this.options.signal, abandoned.signal]),
      };
      await (route === paid ? this.passPaid(forwarded) : this.passFree(forwarded, request.method));
    } catch (error) {
      if (error instanceof Halted) answer.fail(refusal.status, refusal.type, error.message);
      else answer.fail(502, "api_error", messageOf(error));
    } finally {
      response.off("close", leave);
      cancelAlarm();
    }
  }

  private async passFree({ url, headers, body, answer, signal }: ForwardedRequest, method?: string): Promise<void> {
    const reply = await send(url, { method, headers, body: body || undefined, signal }, this.options.network.env);
    const whole = await text(bodyOf(reply));
    answer.head(reply);
    answer.text(whole);
    answer.end();
  }

  private async passPaid(forwarded: ForwardedRequest): Promise<void> {
    const { provider, network, pay } = this.options;
    const { url, headers, body, answer, signal } = forwarded;
    const { data: wanted, error } = provider.api.requestSchema.safeParse(parseJson(body));
    if (!wanted) {
      const what = error.issues[0]?.path.join(".") || "body, which must be JSON";
      return answer.fail(400, "invalid_request_error", `Tilth cannot count this call, because of its ${what}.`);
    }
    await pay(wanted, async (outputLimit) => {
      // The call may have waited a long time for its reservation.
      if (forwarded.left) throw new Error("the agent has disconnected");
      const builder = provider.api.builder();
      try {
        await new Exchange(network, builder, answer).run(url, headers, wanted.limitedTo(outputLimit), signal);
        answer.end();
        return { progress: builder.progress };
      } catch (error) {
        if (!(error instanceof ModelFailure)) throw error;
        if (builder.ended) answer.end();
        else answer.fail(502, "api_error", error.message);
        return { progress: error.progress, failed: true };
      }
    });
  }
}
