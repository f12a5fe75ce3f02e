import { randomUUID } from "node:crypto";
import type { Config, Dialect } from "../config/index.ts";
import { type Clock, withHint } from "../support/index.ts";
import type { DialectModel, DialectOptions } from "./dialects/dialect.ts";
import type { Endpoint } from "./endpoint.ts";
import { explainFailure } from "./failures/advice.ts";
import { Breaker, type BreakerState } from "./failures/breaker.ts";
import type { Client } from "./failures/failover.ts";
import type { ModelFailure } from "./failures/failure.ts";
import type { KeyCommand } from "./http/key-command.ts";
import type { PostTarget } from "./http/post.ts";
import { LocalServer } from "./local/local-server.ts";
import { ChosenLimit } from "./output-limit.ts";
import { loadPrices } from "./prices/pricing.ts";
import { Tariff } from "./prices/tariff.ts";

/** Each dialect is loaded only when it is used. */
const DIALECTS: Record<Dialect, () => Promise<new (options: DialectOptions) => DialectModel>> = {
  chat: async () => (await import("./dialects/chat.ts")).ChatModel,
  messages: async () => (await import("./dialects/messages.ts")).MessagesModel,
  responses: async () => (await import("./dialects/responses.ts")).ResponsesModel,
};

export interface LoadedModel {
  model: DialectModel;
  tariff: Tariff;
  /** For another model that the endpoint brings into a call. */
  tariffOfOther(model: string): Tariff;
}

/** An endpoint and all that a run learns about it. Every role and task that uses the endpoint shares this client. */
export class ModelClient implements Client {
  readonly breaker: Breaker;
  lastFailure?: ModelFailure;
  reportedState: BreakerState = "closed";
  readonly server: LocalServer;
  warnedOfDroppedHistory = false;
  readonly chosenLimit = new ChosenLimit();
  /** The length of the longest request that has succeeded. */
  longestAccepted = 0;
  private readonly warned = new Set<string>();
  private readonly warnings: string[] = [];
  private loading?: Promise<LoadedModel>;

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

  /** The context window in tokens, if known. The user's setting can lower the server's window, but not raise it. */
  get window(): number | undefined {
    const known = [this.config.settings.contextWindow, this.server.window ?? 0].filter((tokens) => tokens > 0);
    return known.length > 0 ? Math.min(...known) : undefined;
  }

  explain(failure: ModelFailure, details?: string): string {
    return explainFailure(failure, this.endpoint, details, this.server.window ? this.server.windowHint : undefined);
  }

  /** Queues a warning about this model, once in a run. */
  warnOnce(fact: string, hint?: string): void {
    if (!this.warned.has(fact)) this.warnings.push(withHint(`${this.label} ${fact}`, hint));
    this.warned.add(fact);
  }

  takeWarnings(): string[] {
    return this.warnings.splice(0);
  }

  loaded(): Promise<LoadedModel> {
    this.loading ??= this.load();
    return this.loading;
  }

  private async load(): Promise<LoadedModel> {
    const { endpoint } = this;
    await this.keyCommand?.current();
    const ModelOfDialect = await DIALECTS[endpoint.dialect]();
    const model = new ModelOfDialect({
      ...this.target,
      maxOutputTokens: this.config.settings.maxOutputTokens,
      cacheKey: randomUUID(),
      warnOnce: (fact, hint) => this.warnOnce(fact, hint),
    });
    const [tariff, table] = [await Tariff.of(endpoint), await loadPrices()];
    const tariffOfOther = (name: string): Tariff =>
      name.startsWith(endpoint.model) ? tariff : new Tariff(table({ ...endpoint, model: name, price: undefined }));
    return { model, tariff, tariffOfOther };
  }
}
