import { setMaxListeners } from "node:events";
import type { Config } from "../config/resolve.ts";
import type { ModelRole } from "../config/roles.ts";
import type { Clock } from "../support/clock.ts";
import type { Endpoint } from "./endpoint.ts";
import { endpointFor } from "./endpoint.ts";
import { Route, type Target } from "./failures/failover.ts";
import { MintedKey } from "./http/key-command.ts";
import { Link } from "./model-client.ts";

/** A run's models, with one link for each endpoint however many roles use it. */
export class Switchboard {
  readonly targets: Target[] = [];
  private readonly minted = new Map<string, MintedKey>();
  private resets = new AbortController();

  constructor(
    private readonly config: Config,
    readonly clock: Clock,
  ) {}

  /** Aborts at the next reset of the breakers. */
  get nextReset(): AbortSignal {
    setMaxListeners(0, this.resets.signal);
    return this.resets.signal;
  }

  route(use: Exclude<ModelRole, "fallback">): Route<Link> {
    const { fallbackModel, fallbackProvider, fallbackBaseUrl, providerPatienceMinutes } = this.config.settings;
    const primary = this.link(use);
    const fallback = fallbackModel || fallbackProvider || fallbackBaseUrl ? this.link("fallback") : undefined;
    return new Route(primary, fallback === primary ? undefined : fallback, providerPatienceMinutes);
  }

  get links(): Link[] {
    return this.targets.filter((target) => target instanceof Link);
  }

  /** A route with no fallback, to something that is not a model. */
  routeTo<T extends Target>(target: T): Route<T> {
    this.targets.push(target);
    return new Route(target, undefined, this.config.settings.providerPatienceMinutes);
  }

  resetBreakers(): void {
    for (const { breaker } of this.targets) breaker.reset();
    this.resets.abort();
    this.resets = new AbortController();
  }

  /** Runs the key commands, so that one that fails stops the run before it starts. */
  async mintKeys(): Promise<void> {
    for (const key of this.minted.values()) await key.current();
  }

  private link(role: ModelRole): Link {
    const endpoint = endpointFor(this.config, role);
    const essence = ({ variables, ...rest }: Endpoint): string => JSON.stringify(rest);
    const twin = this.links.find((link) => essence(link.endpoint) === essence(endpoint));
    if (twin) return twin;
    const taken = this.links.some(({ label }) => label === endpoint.model);
    const label = taken ? `${endpoint.model} (${role})` : endpoint.model;
    const link = new Link(endpoint, label, this.config, this.clock, this.mintedKeyOf(endpoint));
    this.targets.push(link);
    return link;
  }

  private mintedKeyOf({ keyCommand, variables }: Endpoint): MintedKey | undefined {
    if (!keyCommand) return undefined;
    const key = this.minted.get(keyCommand) ?? new MintedKey(keyCommand, variables.apiKey, this.config);
    this.minted.set(keyCommand, key);
    return key;
  }
}
