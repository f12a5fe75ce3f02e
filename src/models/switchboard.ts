import { setMaxListeners } from "node:events";
import type { Config } from "../config/resolve.ts";
import type { Clock } from "../support/clock.ts";
import { endpointFor, type Use } from "./endpoint.ts";
import { Link } from "./link.ts";
import { Route } from "./route.ts";

/** A run's models, with one link for each endpoint however many roles use it. */
export class Switchboard {
  readonly links: Link[] = [];
  private resets = new AbortController();

  constructor(
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  /** Aborts at the next reset of the breakers. */
  get nextReset(): AbortSignal {
    setMaxListeners(0, this.resets.signal);
    return this.resets.signal;
  }

  route(use: "worker" | "evaluator"): Route {
    const { fallbackModel, fallbackProvider, fallbackBaseUrl, providerPatienceMinutes } = this.config.settings;
    const primary = this.link(use);
    const fallback = fallbackModel || fallbackProvider || fallbackBaseUrl ? this.link("fallback") : undefined;
    return new Route(primary, fallback === primary ? undefined : fallback, providerPatienceMinutes);
  }

  resetBreakers(): void {
    for (const { breaker } of this.links) breaker.reset();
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
    this.links.push(link);
    return link;
  }
}
