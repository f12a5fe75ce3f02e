import { randomUUID } from "node:crypto";
import type { Config, Dialect } from "../config/index.ts";
import type { Clock } from "../support/index.ts";
import type { DialectOptions } from "./dialects/dialect.ts";
import type { Endpoint } from "./endpoint.ts";
import { explainFailure } from "./failures/advice.ts";
import { Breaker, type BreakerState } from "./failures/breaker.ts";
import type { Client } from "./failures/failover.ts";
import type { ModelFailure } from "./failures/failure.ts";
import type { KeyCommand } from "./http/key-command.ts";
import type { PostTarget } from "./http/post.ts";
import { LocalServer } from "./local/local-server.ts";
import type { Model } from "./model.ts";
import { ChosenLimit } from "./output-limit.ts";
import { loadPrices } from "./prices/pricing.ts";
import { Tariff } from "./prices/tariff.ts";

/** Each dialect is loaded only when it is used. */
const DIALECTS: Record<Dialect, () => Promise<new (options: DialectOptions) => Model>> = {
  chat: async () => (await import("./dialects/chat.ts")).ChatModel,
  messages: async () => (await import("./dialects/messages.ts")).MessagesModel,
  responses: async () => (await import("./dialects/responses.ts")).ResponsesModel,
};

export interface LoadedModel {
  model: Model;
  tariff: Tariff;
  /** For another model that the endpoint brings into a call. */
  tariffOfOther(model: string): Tariff;
}

/** An endpoint with all that a run learns about it. Every role and task that uses the endpoint shares one. */
export class ModelClient implements Client {
  readonly breaker: Breaker;
  lastFailure?: ModelFailure;
  reportedState: BreakerState = "closed";
  readonly server: LocalServer;
  warnedOfDroppedHistory = false;
  readonly chosenLimit = new ChosenLimit();
  /** The length of the longest request that has succeeded. */
  longestAccepted = 0;
  private readonly told = new Set<string>();
  private readonly warnings: string[] = [];
  private connection?: Promise<LoadedModel>;

  constructor(
    readonly endpoint: Endpoint,
    readonly label: string,
    private readonly config: Config,
    private readonly clock: Clock,
    private readonly keyCommand?: KeyCommand,
  ) {
    this.breaker = new Breaker(clock);
    this.server = new LocalServer(this.target);
  }

  private get target(): PostTarget {
    const { settings, variables } = this.config;
    const network = { env: variables, clock: this.clock, idleSeconds: settings.idleTimeoutSeconds };
    return { endpoint: this.endpoint, network, keyCommand: this.keyCommand };
  }

  /** In tokens, if it is known. The user's setting can lower what a server serves, and never raise it. */
  get window(): number | undefined {
    const known = [this.config.settings.contextWindow, this.server.window ?? 0].filter((tokens) => tokens > 0);
    return known.length > 0 ? Math.min(...known) : undefined;
  }

  explain(failure: ModelFailure): string {
    return explainFailure(failure, this.endpoint, this.server.window ? this.server.cure : undefined);
  }

  /** Notes what the user should hear about this model, once in a run. */
  warnOnce(news: string): void {
    if (!this.told.has(news)) this.warnings.push(`${this.label} ${news}`);
    this.told.add(news);
  }

  takeWarnings(): string[] {
    return this.warnings.splice(0);
  }

  loaded(): Promise<LoadedModel> {
    this.connection ??= this.load();
    return this.connection;
  }

  private async load(): Promise<LoadedModel> {
    const { endpoint } = this;
    await this.keyCommand?.current();
    const Speaker = await DIALECTS[endpoint.dialect]();
    const model = new Speaker({
      ...this.target,
      maxOutputTokens: this.config.settings.maxOutputTokens,
      cacheKey: randomUUID(),
      warnOnce: (text) => this.warnOnce(text),
    });
    const [tariff, table] = [await Tariff.of(endpoint), await loadPrices()];
    const tariffOfOther = (name: string): Tariff =>
      name.startsWith(endpoint.model) ? tariff : new Tariff(table({ ...endpoint, model: name, price: undefined }));
    return { model, tariff, tariffOfOther };
  }
}
