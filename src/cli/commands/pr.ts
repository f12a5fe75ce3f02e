import { lastKnownCommit } from "../../journal/fold/state.ts";
import { knownCommits } from "../../journal/portable.ts";
import { warnVisibly } from "../../outputs/github-actions.ts";
import { isFinished, markdownReport } from "../../outputs/markdown/report.ts";
import { update, withReport } from "../../remote/forge/description.ts";
import { compareUrl, type Forge, hostedAt, type Proposal, type PullRequest } from "../../remote/forge/forge.ts";
import { reachForge } from "../../remote/forge/reach.ts";
import { inert } from "../../review/landing/defuse.ts";
import { pickAnywhere } from "../../session/find/anywhere.ts";
import type { Invocation } from "../../session/invocation.ts";
import { type Held, holding } from "../../session/lock/locked-session.ts";
import { pushSession, targetOf } from "../../session/stop/push.ts";
import { SECOND } from "../../support/clock.ts";
import { EXIT_HELD, messageOf, UserError } from "../../support/errors.ts";
import { oneLine } from "../../support/text.ts";
import type { Command } from "../host.ts";

function branchesOf({ session, read, config }: Held): Pick<Proposal, "head" | "base"> {
  const { baseBranch } = read.state.start;
  return { head: session.branch, base: baseBranch ?? config.settings.follow ?? config.env.GITHUB_REF_NAME };
}

/** A squash makes it a commit's subject. */
function titleOf({ session, read }: Held): string {
  const { shard, taskFile } = read.state.start;
  const [headline] = (session.savedPlan()?.description ?? "").replace(/^#+\s*/, "").split("\n");
  return inert(oneLine(`Tilth: ${headline || taskFile}`, 100)) + (shard ? ` (shard ${shard})` : "");
}

/** The open one, or else the newest. An earlier session may have had the branch's name. */
function sessionsOwn(pulls: PullRequest[], { read }: Held): PullRequest | undefined {
  const started = Date.parse(read.state.start.at) - SECOND;
  return pulls.find(({ open }) => open) ?? pulls.find(({ closedAt }) => !closedAt || Date.parse(closedAt) >= started);
}

/** People who merge by hand close the pull request too, and then the session's base moves. */
function wasTurnedDown({ open, merged, closedAt }: PullRequest, { read }: Held): boolean {
  if (open || merged) return false;
  return !read.events.some(({ type, at }) => type === "base_moved" && Date.parse(at) > Date.parse(closedAt ?? ""));
}

/** A pull request that ends in a reviewer's commit tells only by its date whether it had all of the session's. */
function hasMoreThan({ headCommit = "", closedAt }: PullRequest, { read: { events, state } }: Held): boolean {
  if (knownCommits(events).has(headCommit) || !closedAt) return headCommit !== lastKnownCommit(state);
  const committed = events.filter(({ type }) => type === "task_done" || type === "task_stopped");
  return committed.some(({ at }) => Date.parse(at) > Date.parse(closedAt));
}

async function publish(forge: Forge, existing: PullRequest | undefined, held: Held): Promise<string> {
  const summary = held.session.summary();
  const report = (others: number): string => markdownReport(summary, summary.stop?.reason ?? "crashed", others);
  const draft = !isFinished(summary);
  if (existing?.open) return update(forge, existing, report, draft).then(() => `updated ${existing.url}`);
  const url = await forge.create({
    ...branchesOf(held),
    title: titleOf(held),
    body: withReport("", report, draft),
    draft,
  });
  return `opened ${url}${draft ? " as a draft" : ""}`;
}

async function propose(invocation: Invocation, held: Held): Promise<string> {
  const { host, screen } = invocation;
  const { session, config, repository } = held;
  const { state } = held.read;
  if (lastKnownCommit(state) === state.base) return `Session ${session.id} has no commit to propose.`;
  const remote = await targetOf(held);
  const hosted = hostedAt(remote.url);
  const forge = reachForge(config, repository.root, hosted);
  const existing = sessionsOwn((await forge?.pullRequests(session.branch)) ?? [], held);
  // Pushing would bring back the branch of a pull request that people are done with.
  if (existing && !existing.open && !hasMoreThan(existing, held))
    return `${existing.url} is closed, and there is nothing new.`;
  if (existing && wasTurnedDown(existing, held)) {
    const another = hosted ? `open another at ${compareUrl(hosted, branchesOf(held))}` : "open another";
    const reset = `tilth reset ${session.id}${held.remote ? ` --remote ${remote.name}` : ""}`;
    const text = `${existing.url} was closed without a merge, and the session has new work. Reopen it, or ${another}. To discard the session: ${reset}`;
    warnVisibly(host.env, screen, text);
    return "No pull request was opened.";
  }

  await pushSession(invocation, held, remote).catch(async (error: unknown) => {
    // The report says why the work is missing, which reviewers should see.
    const isHeld = error instanceof UserError && error.exitCode === EXIT_HELD;
    if (forge && existing?.open && !isHeld && session.summary().stop?.reason === "not_pushed")
      screen.say(await publish(forge, existing, held).catch((cause: unknown) => config.secrets.mask(messageOf(cause))));
    throw error;
  });
  if (forge) return publish(forge, existing, held);
  return hosted
    ? `Open the pull request at ${compareUrl(hosted, branchesOf(held))}`
    : `The remote ${remote.name} is on no web host, so there is no pull request to open.`;
}

export const command: Command = async (invocation) =>
  holding(invocation, await pickAnywhere(invocation), async (held) => {
    const outcome = await propose(invocation, held).catch((error: unknown) => {
      throw error instanceof UserError
        ? new UserError(held.config.secrets.mask(messageOf(error)), error.exitCode)
        : error;
    });
    invocation.screen.say(outcome);
    return 0;
  });
