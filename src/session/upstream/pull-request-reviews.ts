import type { AddedTask } from "../../journal/events.ts";
import { warnVisibly } from "../../outputs/github-actions.ts";
import { hostedAt } from "../../remote/forge/forge.ts";
import { reachForge } from "../../remote/forge/reach.ts";
import { remarksOn } from "../../remote/forge/remarks.ts";
import { messageOf, UserError } from "../../support/errors.ts";
import type { Invocation } from "../invocation.ts";
import type { Held } from "../lock/locked-session.ts";
import { targetOf } from "../stop/push.ts";
import { tasksFromRemarks } from "./pull-request-tasks.ts";

async function newRequests(held: Held, warn: (text: string) => void): Promise<AddedTask[]> {
  const { config, repository, session, read } = held;
  const forge = reachForge(config, repository.root, hostedAt((await targetOf(held)).url));
  if (!forge) throw new UserError("--reviews needs a repository on GitHub, and either gh or GITHUB_TOKEN.");
  const pull = (await forge.pullRequests(session.branch)).find(({ open }) => open);
  return pull ? tasksFromRemarks(await remarksOn(forge, pull, warn), pull.url, [...read.state.added.values()]) : [];
}

/** With --reviews, a task for each of the reviewers' requests that the session has not had yet. */
export async function followUpsFromReviews({ host, screen }: Invocation, held: Held): Promise<AddedTask[]> {
  if (!held.config.settings.reviews) return [];
  const warn = (text: string): void => warnVisibly(host.env, screen, held.config.secrets.mask(text));
  return newRequests(held, warn).catch((error: unknown) => {
    warn(`the reviews could not be read, so none is answered now: ${messageOf(error)}`);
    return [];
  });
}
