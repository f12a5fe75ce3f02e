import type { Config } from "../../config/resolve.ts";
import { limitsOf } from "../../config/settings.ts";
import { hireCrew } from "../../crew/create-crew.ts";
import type { Crew } from "../../crew/roles.ts";
import type { Repository } from "../../git/checkouts/users-checkout.ts";
import { Governor } from "../../governor/governor.ts";
import { CANCELLED, exitCodeOf } from "../../governor/stops.ts";
import type { Session } from "../../journal/store/session-folder.ts";
import type { Summary } from "../../journal/summary.ts";
import { Switchboard } from "../../models/client-pool.ts";
import { logGroups, reportToActions, underActions } from "../../outputs/github-actions.ts";
import type { Probes } from "../../outputs/probes.ts";
import { summaryText } from "../../outputs/summary-text.ts";
import { openTerminal } from "../../outputs/terminal.ts";
import { MergeQueue } from "../../review/landing/merge-queue.ts";
import { ProofCheckouts } from "../../review/proof/checkout.ts";
import { Setup } from "../../review/work/setup.ts";
import { Sandbox } from "../../shell/sandbox.ts";
import type { Plan } from "../../tasks/plan.ts";
import { pathsToLend } from "../../workspace/copied-files.ts";
import { viewpointOn } from "../find/local.ts";
import type { Invocation } from "../invocation.ts";
import { type Held, open } from "../lock/locked-session.ts";
import { runToStop } from "../run-to-stop.ts";
import { LastPush } from "../stop/last-push.ts";
import { watchTaskFile } from "../task-file/reload.ts";
import { fateOf } from "../upstream/merged-work.ts";
import { trunkOf } from "../upstream/upstream.ts";
import { finishNotifying, startNotifying } from "../watch/notifications.ts";
import type { Entry } from "./entry.ts";
import { lackOfPrograms } from "./required-programs.ts";

/** What a run needs that can be refused before anything is created or written. */
export interface Equipment {
  plan: Plan;
  copied: string[];
  switchboard: Switchboard;
  crew: Crew;
  sandbox?: Sandbox;
  probes?: Probes;
  warnings: string[];
}

export async function outfit(
  { host, defer }: Invocation,
  config: Config,
  repository: Repository,
  plan: Plan,
): Promise<Equipment> {
  const { listen, copy } = config.settings;
  const switchboard = new Switchboard(config, host.clock);
  const crew = await hireCrew(config, switchboard, host.cwd);
  await switchboard.mintKeys();
  const copied = pathsToLend(repository.root, [...plan.copy, ...copy], config.secrets);
  const sandbox = await Sandbox.ifWanted(config);
  const probes = listen && (await (await import("../../outputs/probes.ts")).serveProbes(listen));
  if (probes) defer(probes.close);
  const warnings = lackOfPrograms(plan, config, repository.root).map(({ text }) => text);
  return { plan, copied, switchboard, crew, sandbox, probes, warnings };
}

/** Wires a held session to its outputs and signals, runs it, and returns the exit code. */
export async function drive(invocation: Invocation, held: Held, equipment: Equipment, entry: Entry): Promise<number> {
  const { host, screen, defer } = invocation;
  const { clock } = host;
  const { config, session } = held;
  const { state } = held.read;
  const { plan, crew, switchboard, probes } = equipment;
  const governor = new Governor(
    limitsOf(config.settings),
    config.settings.hardCaps ? crew.canBeHard : [],
    state,
    clock,
  );
  const opened = await open(invocation, held, { ...equipment, signal: governor.signal, granted: plan.requires.env });
  const { journal, site, mirror, outbox } = opened;
  const lastPush = new LastPush(opened, session);
  try {
    session.savePlan(plan, config.secrets);
    await mirror?.takeLease();
    mirror?.watch((stop) => governor.halt(stop));
    held.lock.onStopRequest(() => governor.halt(CANCELLED));
    defer(lastPush.hurryIfInterrupted(governor, clock));
    invocation.obeySignals(governor, switchboard);

    if (underActions(host.env) && config.settings.parallel === 1) journal.subscribe(logGroups(screen));
    const terminal = await openTerminal(screen);
    defer(terminal.close);
    journal.subscribe(terminal.subscriber);
    const courier = await startNotifying(invocation, held, opened);
    probes?.attach({
      journal,
      now: clock.now,
      breakers: () => switchboard.targets.map(({ label, breaker }) => ({ model: label, state: breaker.state })),
      stopping: () => Boolean(governor.halted ?? state.stop),
      queueDepth: () => outbox.letters.length,
    });
    if (probes) screen.say(`probes at ${probes.url} (/live, /ready, /metrics)`);

    const setup = new Setup({ config, journal, site, plan });
    const checkouts = new ProofCheckouts({ site, setup });
    const { remote, stored } = held;
    const trunk = trunkOf({
      git: site.git,
      remote,
      state,
      follow: config.settings.follow,
      signal: governor.signal,
      warn: (text) => journal.warn(text),
    });
    const reread = await watchTaskFile(held, journal, site.git, entry.warnings);
    const run = {
      inbox: session.inbox(),
      reread,
      config,
      clock,
      journal,
      state,
      governor,
      filePlan: plan,
      plan,
      trunk,
      crew,
      site,
      setup,
      checkouts,
      mergeQueue: new MergeQueue(site, state),
      mirror,
    };
    const stop = await runToStop(run, {
      ...entry,
      deliver: (outcome) => lastPush.deliver(outcome),
      cancelled: session.cancelled,
      fate: () => fateOf(remote, stored?.snapshot, state),
      warnings: [...held.warnings, ...entry.warnings, ...equipment.warnings, ...site.shells.waysIntoCheckout.warnings],
    });
    await finishNotifying(invocation, opened, courier, stop.reason === "interrupted");
    await lastPush.release();
    await showSummary(invocation, session, opened.summary());
    return exitCodeOf(state.stop ?? stop);
  } finally {
    opened.close();
  }
}

export async function showSummary(invocation: Invocation, session: Session, summary: Summary): Promise<void> {
  const { host, screen, stdout, options } = invocation;
  screen.say(`\n${summaryText(summary, await viewpointOn(session, invocation))}`);
  if (underActions(host.env)) reportToActions(host.env, screen, summary);
  if (options.json) stdout.json(summary);
}
