import { isAbsolute } from "node:path";
import type { Config } from "../config/resolve.ts";
import { limitsOf } from "../config/settings.ts";
import { Governor } from "../governor/governor.ts";
import { CANCELLED, exitCodeOf } from "../governor/stops.ts";
import type { Lock } from "../journal/lock.ts";
import { openJournal } from "../journal/open.ts";
import { lastKnownCommit, type SessionState } from "../journal/state.ts";
import type { Session } from "../journal/store.ts";
import type { Summary } from "../journal/summary.ts";
import { Switchboard } from "../models/switchboard.ts";
import { summaryText } from "../outputs/summary-text.ts";
import { openTerminal } from "../outputs/terminal.ts";
import { conduct } from "../run/conduct.ts";
import type { Crew } from "../run/context.ts";
import { hireCrew } from "../run/crew.ts";
import type { Entry } from "../run/entry.ts";
import type { Plan } from "../tasks/plan.ts";
import { pathsToLend } from "../workspace/furnish.ts";
import type { Repository } from "../workspace/repository.ts";
import { Sandbox } from "../workspace/sandbox.ts";
import { Site } from "../workspace/site.ts";
import type { Invocation } from "./host.ts";
import { viewpointOn } from "./sessions.ts";
import { obeySignals } from "./signals.ts";

/** What a run needs that can be refused before anything is created or written. */
export interface Equipment {
  config: Config;
  repository: Repository;
  plan: Plan;
  copied: string[];
  sandbox?: Sandbox;
  switchboard: Switchboard;
  crew: Crew;
}

export interface Held extends Equipment {
  session: Session;
  lock: Lock;
  read: { state: SessionState; size: number };
}

export async function outfit(
  { host }: Invocation,
  config: Config,
  repository: Repository,
  plan: Plan,
): Promise<Equipment> {
  const switchboard = new Switchboard(config, host.clock);
  const crew = hireCrew(switchboard);
  const copied = pathsToLend(repository.root, [...plan.copy, ...config.settings.copy], config.secrets);
  return { config, repository, plan, copied, switchboard, crew, sandbox: await Sandbox.ifWanted(config) };
}

/** Wires a locked session to its outputs and signals, runs it, and returns the exit code. */
export async function drive(invocation: Invocation, held: Held, entry: Entry): Promise<number> {
  const { host, screen } = invocation;
  const { clock } = host;
  const { config, session, plan, repository, crew } = held;
  const { state } = held.read;
  const governor = new Governor(limitsOf(config.settings), config.settings.hardCaps, state, clock);
  const { taskFile } = state.start;
  const site = await Site.open({
    config,
    clock,
    session,
    repository,
    signal: governor.signal,
    guarded: { taskFile: isAbsolute(taskFile) ? undefined : taskFile, copied: held.copied },
    sandbox: held.sandbox,
    granted: plan.requires.env,
    tip: () => lastKnownCommit(state),
  });
  session.savePlan(plan, config.secrets);

  const terminal = await openTerminal(screen);
  const { journal, summary, close } = openJournal(session, held.read, clock, config.secrets);
  journal.subscribe(terminal.subscriber);
  held.lock.onStopRequest(() => governor.halt(CANCELLED));
  const ignoreSignals = obeySignals(host, governor, held.switchboard);
  try {
    const stop = await conduct({ config, clock, session, journal, state, governor, plan, crew, site }, entry);
    terminal.close();
    await showSummary(invocation, session, summary());
    return exitCodeOf(stop);
  } finally {
    terminal.close();
    close();
    ignoreSignals();
  }
}

export async function showSummary(invocation: Invocation, session: Session, summary: Summary): Promise<void> {
  invocation.screen.say(`\n${summaryText(summary, await viewpointOn(session, invocation))}`);
  if (invocation.options.json) invocation.stdout.json(summary);
}
