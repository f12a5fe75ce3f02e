// Gathers what a session's report needs besides its journal: whether it is running, its branch, and where the reader
// is.

import { tilthHome } from "../config/index.ts";
import { listSessions, lockOwnerOf, publicSummary, type Session, type Summary } from "../journal/index.ts";
import {
  type Account,
  accountOf,
  branchFate,
  gitOfSession,
  reportToActions,
  summaryText,
  underActions,
  type Viewpoint,
} from "../outputs/index.ts";
import { repositoryAround } from "./find/local.ts";
import type { Invocation } from "./invocation.ts";

/** For a reader at the terminal in which the command was typed. */
export async function viewpointHere(invocation: Invocation, session: Session): Promise<Viewpoint> {
  const { host, home, options } = invocation;
  const here = options.repo === undefined ? await repositoryAround(invocation) : undefined;
  const inRepository = here !== undefined && here.gitDir === session.header()?.gitDir;
  return {
    isLatest: inRepository && listSessions(home, here.gitDir).at(-1)?.id === session.id,
    repo: inRepository ? undefined : session.header()?.repo,
    home: home === tilthHome(host.env) ? undefined : home,
  };
}

/** `known` is the summary of a run in this process, which may not have been saved if the disk is full. */
export async function accountFor(
  { host }: Invocation,
  session: Session,
  viewpoint: Viewpoint,
  known?: Summary,
): Promise<Account> {
  // Check the lock before reading, so that a run that has just ended is not mistaken for a crash.
  const isRunning = Boolean(lockOwnerOf(session));
  const summary = known ?? session.summary();
  const branch = summary.stop || !isRunning ? await branchFate(gitOfSession(session, host.env), summary) : undefined;
  return accountOf(summary, { isRunning, branch, viewpoint });
}

export async function showSummary(invocation: Invocation, session: Session, summary: Summary): Promise<void> {
  const { host, screen, stdout, options } = invocation;
  const account = await accountFor(invocation, session, await viewpointHere(invocation, session), summary);
  screen.say(`\n${summaryText(account, options)}`);
  if (underActions(host.env)) {
    const published = accountOf(publicSummary(session.read().events, session.home));
    reportToActions(host.env, screen, summary, published);
  }
  if (options.json) stdout.json(summary);
}
