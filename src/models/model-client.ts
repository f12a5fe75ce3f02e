import { randomUUID } from "node:crypto";
import type { Dialect } from "../config/providers.ts";
import type { Config } from "../config/resolve.ts";
import type { Clock } from "../support/clock.ts";
import type { DialectOptions } from "./dialects/dialect.ts";
import type { Endpoint } from "./endpoint.ts";
import { explain } from "./failures/advice.ts";
import { Breaker, type BreakerState } from "./failures/breaker.ts";
import type { Target } from "./failures/failover.ts";
import type { ModelFailure } from "./failures/failure.ts";
import type { MintedKey } from "./http/key-command.ts";
import { Sender } from "./http/post.ts";
import type { Model } from "./model.ts";
import { ChosenLimit } from "./output-limit.ts";
import { Tariff } from "./prices/tariff.ts";

/** Each dialect is loaded only when it is used. */
const DIALECTS: Record<Dialect, () => Promise<new (options: DialectOptions) => Model>> = {
  chat: async () => (await import("./dialects/chat.ts")).ChatModel,
  messages: async () => (await import("./dialects/messages.ts")).MessagesModel,
  responses: async () => (await import("./dialects/responses.ts")).ResponsesModel,
};

export interface Connection {
  model: Model;
  tariff: Tariff;
}

/** An endpoint with all that a run learns about it. Every role and task that uses the endpoint shares one. */
export class Link implements Target {
  readonly breaker: Breaker;
  lastFailure?: ModelFailure;
  reportedState: BreakerState = "closed";
  warnedOfDroppedHistory = false;
  readonly chosenLimit = new ChosenLimit();
  /** The length of the longest request that has succeeded. */
  longestAccepted = 0;
  private readonly told = new Set<string>();
  private readonly news: string[] = [];
  private connection?: Promise<Connection>;

  constructor(
    readonly endpoint: Endpoint,
    readonly label: string,
    private readonly config: Config,
    private readonly clock: Clock,
    private readonly minted?: MintedKey,
  ) {
    this.breaker = new Breaker(clock);
  }

  explain(failure: ModelFailure): string {
    return explain(failure, this.endpoint);
  }

  /** Notes what the user should hear about this model, once in a run. */
  tell(news: string): void {
    if (!this.told.has(news)) this.news.push(`${this.label} ${news}`);
    this.told.add(news);
  }

  takeNews(): string[] {
    return this.news.splice(0);
  }

  connect(): Promise<Connection> {
    this.connection ??= this.load();
    return this.connection;
  }

  private async load(): Promise<Connection> {
    const { endpoint, clock } = this;
    const { settings, variables } = this.config;
    const network = { env: variables, clock, idleSeconds: settings.idleTimeoutSeconds };
    await this.minted?.current();
    const Speaker = await DIALECTS[endpoint.dialect]();
    const model = new Speaker({
      endpoint,
      sender: new Sender(endpoint, network, this.minted),
      reasoningEffort: endpoint.reasoningEffort,
      maxOutputTokens: settings.maxOutputTokens,
      cacheKey: randomUUID(),
      tell: (news) => this.tell(news),
    });
    return { model, tariff: await Tariff.of(endpoint) };
  }
}
