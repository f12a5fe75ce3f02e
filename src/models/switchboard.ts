import { setMaxListeners } from "node:events";
import type { Config } from "../config/resolve.ts";
import type { Clock } from "../support/clock.ts";
import { endpointFor, type Use } from "./endpoint.ts";
import { Link } from "./link.ts";
import { Route, type Target } from "./route.ts";

/** A run's models, with one link for each endpoint however many roles use it. */
export class Switchboard {
  readonly targets: Target[] = [];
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

  route(use: "worker" | "evaluator"): Route<Link> {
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

  private link(use: Use): Link {
    const endpoint = endpointFor(this.config, use);
    const twin = this.links.find((link) => link.endpoint.id === endpoint.id);
    const same = (field: "apiKey" | "price"): boolean =>
      JSON.stringify(twin?.endpoint[field]) === JSON.stringify(endpoint[field]);
    if (twin && same("apiKey") && same("price")) return twin;
    const taken = this.links.some(({ label }) => label === endpoint.model);
    const link = new Link(endpoint, taken ? `${endpoint.model} (${use})` : endpoint.model, this.config, this.clock);
    this.targets.push(link);
    return link;
  }
}
