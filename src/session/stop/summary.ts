import type { Session, Summary } from "../../journal/index.ts";
import { reportToActions, summaryText, underActions } from "../../outputs/index.ts";
import { commandContextFor } from "../find/local.ts";
import type { Invocation } from "../invocation.ts";

export async function showSummary(invocation: Invocation, session: Session, summary: Summary): Promise<void> {
  const { host, screen, stdout, options } = invocation;
  screen.say(`\n${summaryText(summary, await commandContextFor(session, invocation))}`);
  if (underActions(host.env)) reportToActions(host.env, screen, summary);
  if (options.json) stdout.json(summary);
}
