import type { Config } from "../../config/resolve.ts";
import { limitsOf } from "../../config/settings.ts";
import { createCrew } from "../../crew/create-crew.ts";
import type { Crew } from "../../crew/roles.ts";
import type { Repository } from "../../git/checkouts/users-checkout.ts";
import { Governor } from "../../governor/governor.ts";
import { CANCELLED, exitCodeOf } from "../../governor/stops.ts";
import type { Session } from "../../journal/store/session-folder.ts";
import type { Summary } from "../../journal/summary.ts";
import { ClientPool } from "../../models/client-pool.ts";
import { logGroups, reportToActions, underActions } from "../../outputs/github-actions.ts";
import type { Probes } from "../../outputs/probes.ts";
import { summaryText } from "../../outputs/summary-text.ts";
import { openTerminal } from "../../outputs/terminal.ts";
import { MergeQueue } from "../../review/landing/merge-queue.ts";
import { ProofCheckouts } from "../../review/proof/checkout.ts";
import { Setup } from "../../review/work/setup.ts";
import { Sandbox } from "../../shell/sandbox.ts";
import type { Plan } from "../../tasks/plan.ts";
import { pathsToCopy } from "../../workspace/copied-files.ts";
import { commandContextFor } from "../find/local.ts";
import type { Invocation } from "../invocation.ts";
import { type LockedSession, openSession } from "../lock/locked-session.ts";
import { runToStop } from "../run-to-stop.ts";
import { LastPush } from "../stop/last-push.ts";
import { watchTaskFile } from "../task-file/reload.ts";
import { remoteBranchState } from "../upstream/merged-work.ts";
import { upstreamOf } from "../upstream/upstream.ts";
import { finishNotifying, startNotifying } from "../watch/notifications.ts";
import type { RunRequest } from "./run-request.ts";
import { missingProgramsOf } from "./required-programs.ts";

/** What a run needs that can be refused before anything is created or written. */
export interface PreparedRun {
  plan: Plan;
  copied: string[];
  pool: ClientPool;
  crew: Crew;
  sandbox?: Sandbox;
  probes?: Probes;
  warnings: string[];
}

export async function prepareRun(
  { host, defer }: Invocation,
  config: Config,
  repository: Repository,
  plan: Plan,
): Promise<PreparedRun> {
  const { listen, copy } = config.settings;
  const pool = new ClientPool(config, host.clock);
  const crew = await createCrew(config, pool, host.cwd);
  await pool.runKeyCommands();
  const copied = pathsToCopy(repository.root, [...plan.copy, ...copy], config.secrets);
  const sandbox = await Sandbox.ifWanted(config);
  const probes = listen && (await (await import("../../outputs/probes.ts")).serveProbes(listen));
  if (probes) defer(probes.close);
  const warnings = missingProgramsOf(plan, config, repository.root).map(({ text }) => text);
  return { plan, copied, pool, crew, sandbox, probes, warnings };
}

/** Wires a held session to its outputs and signals, runs it, and returns the exit code. */
export async function runSession(
  invocation: Invocation,
  locked: LockedSession,
  prepared: PreparedRun,
  entry: RunRequest,
): Promise<number> {
  const { host, screen, defer } = invocation;
  const { clock } = host;
  const { config, session } = locked;
  const { state } = locked.read;
  const { plan, crew, pool, probes } = prepared;
  const governor = new Governor(
    limitsOf(config.settings),
    config.settings.hardCaps ? crew.canBeHard : [],
    state,
    clock,
  );
  const opened = await openSession(invocation, locked, {
    ...prepared,
    signal: governor.signal,
    granted: plan.requires.env,
  });
  const { journal, workspace, mirror, outbox } = opened;
  const lastPush = new LastPush(opened, session);
  try {
    session.savePlan(plan, config.secrets);
    await mirror?.takeLease();
    mirror?.watch((stop) => governor.halt(stop));
    locked.lock.onStopRequest(() => governor.halt(CANCELLED));
    defer(lastPush.hurryIfInterrupted(governor, clock));
    invocation.obeySignals(governor, pool);

    if (underActions(host.env) && config.settings.parallel === 1) journal.subscribe(logGroups(screen));
    const terminal = await openTerminal(screen);
    defer(terminal.close);
    journal.subscribe(terminal.subscriber);
    const notifier = await startNotifying(invocation, locked, opened);
    probes?.attach({
      journal,
      now: clock.now,
      breakers: () => pool.clients.map(({ label, breaker }) => ({ model: label, state: breaker.state })),
      stopping: () => Boolean(governor.halted ?? state.stop),
      queueDepth: () => outbox.queued.length,
    });
    if (probes) screen.say(`probes at ${probes.url} (/live, /ready, /metrics)`);

    const setup = new Setup({ config, journal, workspace, plan });
    const checkouts = new ProofCheckouts({ workspace, setup });
    const { remote, stored } = locked;
    const upstream = upstreamOf({
      git: workspace.git,
      remote,
      state,
      follow: config.settings.follow,
      signal: governor.signal,
      warn: (text) => journal.warn(text),
    });
    const rereadTaskFile = await watchTaskFile(locked, journal, workspace.git, entry.warnings);
    const run = {
      inbox: session.inbox(),
      rereadTaskFile,
      config,
      clock,
      journal,
      state,
      governor,
      filePlan: plan,
      plan,
      upstream,
      crew,
      workspace,
      setup,
      checkouts,
      mergeQueue: new MergeQueue(workspace, state),
      mirror,
    };
    const stop = await runToStop(run, {
      ...entry,
      deliver: (outcome) => lastPush.deliver(outcome),
      cancelled: session.cancelled,
      remoteBranch: () => remoteBranchState(remote, stored?.snapshot, state),
      warnings: [
        ...locked.warnings,
        ...entry.warnings,
        ...prepared.warnings,
        ...workspace.shells.pathsIntoCheckout.warnings,
      ],
    });
    await finishNotifying(invocation, opened, notifier, stop.reason === "interrupted");
    await lastPush.release();
    await showSummary(invocation, session, opened.summary());
    return exitCodeOf(state.stop ?? stop);
  } finally {
    opened.close();
  }
}

export async function showSummary(invocation: Invocation, session: Session, summary: Summary): Promise<void> {
  const { host, screen, stdout, options } = invocation;
  screen.say(`\n${summaryText(summary, await commandContextFor(session, invocation))}`);
  if (underActions(host.env)) reportToActions(host.env, screen, summary);
  if (options.json) stdout.json(summary);
}
