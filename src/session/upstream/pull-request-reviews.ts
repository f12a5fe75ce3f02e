import type { AddedTask } from "../../journal/index.ts";
import { warnVisibly } from "../../outputs/index.ts";
import { hostedAt, reachForge, remarksOn } from "../../remote/index.ts";
import { messageOf, UserError } from "../../support/index.ts";
import type { Invocation } from "../invocation.ts";
import type { LockedSession } from "../lock/locked-session.ts";
import { remoteToPushTo } from "../stop/push.ts";
import { tasksFromRemarks } from "./pull-request-tasks.ts";

async function newRequests(locked: LockedSession, warn: (text: string) => void): Promise<AddedTask[]> {
  const { config, repository, session, read } = locked;
  const forge = reachForge(config, repository.root, hostedAt((await remoteToPushTo(locked)).url));
  if (!forge) throw new UserError("--reviews needs a repository on GitHub, and either gh or GITHUB_TOKEN.");
  const pull = (await forge.pullRequests(session.branch)).find(({ open }) => open);
  return pull ? tasksFromRemarks(await remarksOn(forge, pull, warn), pull.url, [...read.state.added.values()]) : [];
}

/** With --reviews, a task for each of the reviewers' requests that the session has not had yet. */
export async function tasksFromPullRequest({ host, screen }: Invocation, locked: LockedSession): Promise<AddedTask[]> {
  if (!locked.config.settings.reviews) return [];
  const warn = (text: string): void => warnVisibly(host.env, screen, locked.config.secrets.mask(text));
  return newRequests(locked, warn).catch((error: unknown) => {
    warn(`the reviews could not be read, so none is answered now: ${messageOf(error)}`);
    return [];
  });
}
