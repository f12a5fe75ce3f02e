import { createServer } from "node:http";
import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Address } from "../config/index.ts";
import { type Journal, readCaps } from "../journal/index.ts";
import type { BreakerState } from "../models/index.ts";
import { listen, SECOND } from "../support/index.ts";

/** What the probes can read of a run. */
export interface Probed {
  journal: Journal;
  now(): number;
  breakers(): { model: string; state: BreakerState }[];
  stopping(): boolean;
  queueDepth(): number;
}

export interface Probes {
  url: string;
  attach(run: Probed): void;
  close(): void;
}

const BREAKER_LEVELS = { closed: 0, half_open: 1, open: 2 };

type Sample = [labels: Record<string, string>, value: number];

function metricsOf(run: Probed): Registry {
  const registry = new Registry();
  const { state } = run.journal;
  const about = (name: string, help: string, labelNames: string[]) => ({
    name: `tilth_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  /** A metric that is read off the session's state at each scrape. */
  const sampled = (name: string, help: string, labelNames: string[], samples: () => Sample[]): void => {
    const collect = (): void => {
      metric.reset();
      for (const [labels, value] of samples()) metric.inc(labels, value);
    };
    const metric = new (name.endsWith("_total") ? Counter : Gauge)({ ...about(name, help, labelNames), collect });
  };
  const byRole = (unit: "tokens" | "dollars"): Sample[] =>
    Object.entries(state.usageByRole).map(([role, spend]) => [{ role }, spend[unit] ?? 0]);

  sampled("tokens_total", "Tokens over the session, cached ones too.", ["role"], () => byRole("tokens"));
  sampled("dollars_total", "Known cost over the session.", ["role"], () => byRole("dollars"));
  sampled("tasks", "Tasks by status.", ["status"], () =>
    ["done", "failed", "pending"].map((status) => [
      { status },
      state.listed.filter((task) => task.status === status).length,
    ]),
  );
  sampled("cap_used_ratio", "The share of each cap that is used.", ["cap"], () =>
    readCaps(state, state.lastTask, run.now()).map(({ name, used, limit }) => [{ cap: name }, used / limit]),
  );
  sampled("breaker_state", "0 is closed, 1 half-open, 2 open.", ["model"], () =>
    run.breakers().map(({ model, state }) => [{ model }, BREAKER_LEVELS[state]]),
  );
  sampled("notification_queue_depth", "Notifications that are not delivered.", [], () => [[{}, run.queueDepth()]]);

  const latency = new Histogram({
    ...about("call_duration_seconds", "Model calls in this run.", ["role"]),
    buckets: [0.5, 1, 2, 5, 10, 30, 60, 120, 300],
  });
  const retries = new Counter(about("retries_total", "Waits before trying a model again, in this run.", []));
  run.journal.subscribe((event) => {
    if (event.type === "model_called") latency.observe({ role: event.role }, event.ms / SECOND);
    if (event.type === "waiting") retries.inc();
  });
  return registry;
}

function isReady(run: Probed | undefined): boolean {
  const breakers = run?.breakers() ?? [];
  return (
    run !== undefined && !run.stopping() && (breakers.length === 0 || breakers.some(({ state }) => state !== "open"))
  );
}

/** Serves /live, /ready and /metrics. It listens before the run exists, so that a taken port creates no session. */
export async function serveProbes(address: Address): Promise<Probes> {
  let run: Probed | undefined;
  let registry = new Registry();
  const server = createServer(async (request, response) => {
    const answer = (status: number, body: string, type = "text/plain"): void =>
      void response.writeHead(status, { "content-type": type }).end(body);
    const [path] = (request.url ?? "").split("?");
    if (path === "/live") answer(200, "live\n");
    else if (path === "/ready") answer(isReady(run) ? 200 : 503, isReady(run) ? "ready\n" : "not ready\n");
    else if (path === "/metrics") answer(200, await registry.metrics(), registry.contentType);
    else answer(404, "Try /live, /ready or /metrics.\n");
  });
  return {
    ...(await listen(server, address, "--listen")),
    attach(probed) {
      run = probed;
      registry = metricsOf(probed);
    },
  };
}
