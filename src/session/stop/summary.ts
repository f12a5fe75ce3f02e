import type { Session, Summary } from "../../journal/index.ts";
import { accountOf, reportToActions, summaryText, underActions } from "../../outputs/index.ts";
import { accountFor, viewpointHere } from "../account.ts";
import type { Invocation } from "../invocation.ts";

export async function showSummary(invocation: Invocation, session: Session, summary: Summary): Promise<void> {
  const { host, screen, stdout, options } = invocation;
  const account = await accountFor(invocation, session, await viewpointHere(invocation, session), summary);
  screen.say(`\n${summaryText(account, options)}`);
  // A job's summary is read on another machine.
  if (underActions(host.env)) reportToActions(host.env, screen, accountOf(summary));
  if (options.json) stdout.json(summary);
}
