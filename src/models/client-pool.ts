import { setMaxListeners } from "node:events";
import type { Config, ModelRole } from "../config/index.ts";
import { type Clock, MINUTE } from "../support/index.ts";
import { type Endpoint, endpointFor } from "./endpoint.ts";
import { type Client, Failover, type WaitPolicy } from "./failures/failover.ts";
import { KeyCommand } from "./http/key-command.ts";
import { ModelClient } from "./model-client.ts";

/** A run's models and agents, with one client for each however many roles use it. */
export class ClientPool implements WaitPolicy {
  readonly clients: Client[] = [];
  private readonly keyCommand = new Map<string, KeyCommand>();
  private resets = new AbortController();

  constructor(
    private readonly config: Config,
    readonly clock: Clock,
  ) {}

  get patience(): number {
    return this.config.settings.providerPatienceMinutes * MINUTE;
  }

  get nextReset(): AbortSignal {
    setMaxListeners(0, this.resets.signal);
    return this.resets.signal;
  }

  failoverFor(use: Exclude<ModelRole, "fallback">): Failover<ModelClient> {
    const { fallbackModel, fallbackProvider, fallbackBaseUrl } = this.config.settings;
    const primary = this.client(use);
    const fallback = fallbackModel || fallbackProvider || fallbackBaseUrl ? this.client("fallback") : undefined;
    return new Failover(primary, fallback === primary ? undefined : fallback, this);
  }

  get modelClients(): ModelClient[] {
    return this.clients.filter((target) => target instanceof ModelClient);
  }

  /** An agent has no fallback. */
  failoverForAgent<T extends Client>(target: T): Failover<T> {
    this.clients.push(target);
    return new Failover(target, undefined, this);
  }

  resetBreakers(): void {
    for (const { breaker } of this.clients) breaker.reset();
    this.resets.abort();
    this.resets = new AbortController();
  }

  /** Runs the key commands now, so that a failing command stops the run before it starts. */
  async runKeyCommands(): Promise<void> {
    for (const key of this.keyCommand.values()) await key.current();
  }

  private client(role: ModelRole): ModelClient {
    const endpoint = endpointFor(this.config, role);
    const identityOf = ({ variables, ...rest }: Endpoint): string => JSON.stringify(rest);
    const existing = this.modelClients.find((client) => identityOf(client.endpoint) === identityOf(endpoint));
    if (existing) return existing;
    const taken = this.modelClients.some(({ label }) => label === endpoint.model);
    const label = taken ? `${endpoint.model} (${role})` : endpoint.model;
    const client = new ModelClient(endpoint, label, this.config, this.clock, this.keyCommandOf(endpoint));
    this.clients.push(client);
    return client;
  }

  private keyCommandOf({ keyCommand, variables }: Endpoint): KeyCommand | undefined {
    if (!keyCommand) return undefined;
    const key = this.keyCommand.get(keyCommand) ?? new KeyCommand(keyCommand, variables.apiKey, this.config);
    this.keyCommand.set(keyCommand, key);
    return key;
  }
}
