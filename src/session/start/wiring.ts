import { type Config, limitsOf } from "../../config/index.ts";
import { CANCELLED, exitCodeOf, Governor } from "../../governor/index.ts";
import type { Journal } from "../../journal/index.ts";
import { MergeQueue } from "../../landing/index.ts";
import { Baseline, type Run } from "../../loops/index.ts";
import { logGroups, openTerminal, underActions } from "../../outputs/index.ts";
import { showSummary } from "../account.ts";
import type { Invocation } from "../invocation.ts";
import { type LockedSession, type OpenSession, openChecks, openSession } from "../lock/locked-session.ts";
import { runToStop } from "../run-to-stop.ts";
import { askOnIssues } from "../stop/issue-questions.ts";
import { LastPush } from "../stop/last-push.ts";
import { watchTaskFile } from "../task-file/reload.ts";
import { remoteBranchState } from "../upstream/merged-work.ts";
import { upstreamOf } from "../upstream/upstream.ts";
import { finishNotifying, startNotifying } from "../watch/notifications.ts";
import { othersPayments } from "./others-payments.ts";
import type { PreparedRun } from "./prepare-run.ts";
import type { RunRequest } from "./run-request.ts";

/** Wires a locked session to its outputs and signals, runs it, and returns the exit code. */
export async function runSession(
  invocation: Invocation,
  locked: LockedSession,
  prepared: PreparedRun,
  request: RunRequest,
): Promise<number> {
  const { clock } = invocation.host;
  const { config, session, remote, stored } = locked;
  const { state } = locked.read;
  const { plan, crew, pool } = prepared;
  const hardCaps = config.settings.hardCaps ? crew.canBeHard : [];
  const governor = new Governor(limitsOf(config.settings), hardCaps, state, clock);
  const payments = await othersPayments(invocation, locked, state);
  const options = { ...prepared, signal: governor.signal, granted: plan.requires.env };
  const opened = await openSession(invocation, locked, options);
  const lastPush = new LastPush(opened, session);

  try {
    session.savePlan(plan, config.secrets);
    await opened.mirror?.takeLease();
    const keepLease = (): void => opened.mirror?.watch((stop) => governor.halt(stop));
    keepLease();
    locked.lock.onStopRequest(() => governor.halt(CANCELLED));
    invocation.defer(lastPush.hurryIfInterrupted(governor, clock));
    invocation.obeySignals(governor, pool);

    await showProgress(invocation, config, opened.journal);
    const notifier = await startNotifying(invocation, locked, opened);
    attachProbes(invocation, prepared, opened, governor);

    const rereadTaskFile = await watchTaskFile(locked, opened.journal, opened.workspace.git, request.warnings);
    const run = { ...assembleRun(locked, prepared, opened, governor), clock, rereadTaskFile, sources: request.sources };
    const redirected = opened.workspace.shells.pathsIntoCheckout.warnings;
    const stop = await runToStop(run, {
      ...request,
      deliver: (outcome) => lastPush.deliver(outcome),
      keepLease,
      othersPayments: payments,
      cancelled: session.cancelled,
      remoteBranch: () => remoteBranchState(remote, stored?.snapshot, state),
      warnings: [...locked.warnings, ...request.warnings, ...prepared.warnings, ...redirected],
    });

    await finishNotifying(invocation, opened, notifier, stop.reason === "interrupted");
    await lastPush.release();
    await askOnIssues(invocation, locked, run.plan);
    await showSummary(invocation, session, opened.summary());
    return exitCodeOf(state.stop ?? stop);
  } finally {
    opened.close();
  }
}

async function showProgress({ host, screen, defer }: Invocation, config: Config, journal: Journal): Promise<void> {
  if (underActions(host.env) && config.settings.parallel === 1) journal.subscribe(logGroups(screen));
  const terminal = await openTerminal(screen, host.clock);
  defer(terminal.close);
  journal.subscribe(terminal.subscriber);
}

function attachProbes(
  { host, screen }: Invocation,
  { probes, pool }: PreparedRun,
  { journal, outbox }: OpenSession,
  governor: Governor,
): void {
  if (!probes) return;
  probes.attach({
    journal,
    now: host.clock.now,
    breakers: () => pool.clients.map(({ label, breaker }) => ({ model: label, state: breaker.state })),
    stopping: () => Boolean(governor.halted ?? journal.state.stop),
    queueDepth: () => outbox.queued.length,
  });
  screen.say(`probes at ${probes.url} (/live, /ready, /metrics)`);
}

function assembleRun(
  locked: LockedSession,
  { plan, crew }: PreparedRun,
  opened: OpenSession,
  governor: Governor,
): Omit<Run, "clock" | "rereadTaskFile" | "sources"> {
  const { config, session, remote } = locked;
  const { journal, workspace, mirror } = opened;
  const { state } = journal;
  const warn = (text: string): void => journal.warn(text);
  const { follow } = config.settings;
  return {
    ...{ config, journal, state, governor, crew, workspace, mirror, plan, filePlan: plan },
    checks: openChecks(locked, opened),
    baseline: new Baseline(journal),
    inbox: session.inbox(),
    upstream: upstreamOf({ git: workspace.git, remote, state, follow, signal: governor.signal, warn }),
    mergeQueue: new MergeQueue(workspace, state),
    pictures: session.pictures(),
    appTrials: new Map(),
  };
}
