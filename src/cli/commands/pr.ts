import {
  compareUrl,
  createPullRequest,
  GitHub,
  GitHubError,
  hostedAt,
  type NewPullRequest,
  type PullRequest,
  pullRequestsFrom,
  updatePullRequest,
  withReport,
} from "../../github/index.ts";
import type { Summary } from "../../journal/index.ts";
import { knownCommits, lastKnownCommit, publicSummary, withoutLocalPaths } from "../../journal/index.ts";
import { defuse } from "../../landing/index.ts";
import { accountOf, hasNoTaskLeft, markdownReport, warnVisibly } from "../../outputs/index.ts";
import {
  type Invocation,
  type LockedSession,
  pickAnywhere,
  pushSession,
  remoteToPushTo,
  withLockedSession,
} from "../../session/index.ts";
import { EXIT_LOCKED, messageOf, oneLine, SECOND, UserError } from "../../support/index.ts";
import type { Command } from "../host.ts";

function branchesOf({ session, read, config }: LockedSession): Pick<NewPullRequest, "head" | "base"> {
  const { baseBranch } = read.state.start;
  return { head: session.branch, base: baseBranch ?? config.settings.follow ?? config.env.GITHUB_REF_NAME };
}

/** A squash makes it a commit's subject. */
function titleOf({ session, read }: LockedSession, { shard, task_file, sentence }: Summary): string {
  const [headline = ""] = (session.savedPlan()?.description ?? "").replace(/^#+\s*/, "").split("\n");
  return (
    defuse(
      oneLine(`Tilth: ${withoutLocalPaths(headline, session.home, read.state.start) || sentence || task_file}`, 100),
    ) + (shard ? ` (shard ${shard})` : "")
  );
}

/** The open one, or else the newest. An earlier session may have had the branch's name. */
function sessionsOwn(pulls: PullRequest[], { read }: LockedSession): PullRequest | undefined {
  const started = Date.parse(read.state.start.at) - SECOND;
  return pulls.find(({ open }) => open) ?? pulls.find(({ closedAt }) => !closedAt || Date.parse(closedAt) >= started);
}

/** People who merge by hand close the pull request too, and then the session's base moves. */
function wasTurnedDown({ open, merged, closedAt }: PullRequest, { read }: LockedSession): boolean {
  if (open || merged) return false;
  return !read.events.some(({ type, at }) => type === "base_moved" && Date.parse(at) > Date.parse(closedAt ?? ""));
}

/** A pull request that ends in a reviewer's commit tells only by its date whether it had all of the session's. */
function hasMoreThan({ headCommit = "", closedAt }: PullRequest, { read: { events, state } }: LockedSession): boolean {
  if (knownCommits(events).has(headCommit) || !closedAt) return headCommit !== lastKnownCommit(state);
  const committed = events.filter(({ type }) => type === "task_done" || type === "task_stopped");
  return committed.some(({ at }) => Date.parse(at) > Date.parse(closedAt));
}

async function publish(github: GitHub, existing: PullRequest | undefined, locked: LockedSession): Promise<string> {
  const summary = publicSummary(locked.session.read().events, locked.session.home);
  const report = (others: number): string => markdownReport(accountOf(summary), others);
  const draft = !hasNoTaskLeft(summary);
  if (existing?.open) return updatePullRequest(github, existing, report, draft).then(() => `updated ${existing.url}`);
  const url = await createPullRequest(github, {
    ...branchesOf(locked),
    title: titleOf(locked, summary),
    body: withReport("", report, draft),
    draft,
  });
  return `opened ${url}${draft ? " as a draft" : ""}`;
}

async function propose(invocation: Invocation, locked: LockedSession): Promise<string> {
  const { host, screen } = invocation;
  const { session, config, repository } = locked;
  const { state } = locked.read;
  if (lastKnownCommit(state) === state.base) return `Session ${session.id} has no commit to propose.`;
  const remote = await remoteToPushTo(locked);
  const hosted = hostedAt(remote.url, config.env);
  const github = GitHub.reach(config, host.clock, repository.root, hosted);
  const page = hosted && compareUrl(hosted, branchesOf(locked));
  const byHand = page && `Open the pull request at ${page}`;
  const giveUp = (error: unknown): never => {
    throw byHand && error instanceof GitHubError ? new UserError(`${error.message}\n${byHand}`) : error;
  };
  const pulls =
    github &&
    (await pullRequestsFrom(github, session.branch).catch(async (error: unknown) => {
      // The page that opens a pull request needs the branch, which a run with --remote has pushed.
      if (!locked.remote) await pushSession(invocation, locked, remote);
      return giveUp(error);
    }));
  const existing = sessionsOwn(pulls ?? [], locked);
  // Pushing would bring back the branch of a pull request that people are done with.
  if (existing && !existing.open && !hasMoreThan(existing, locked))
    return `${existing.url} is closed, and there is nothing new.`;
  if (existing && wasTurnedDown(existing, locked)) {
    const another = page ? `open another at ${page}` : "open another";
    const reset = `tilth reset ${session.id}${locked.remote ? ` --remote ${remote.name}` : ""}`;
    const text = `${existing.url} was closed without a merge, and the session has new work. Reopen it, or ${another}. To discard the session: ${reset}`;
    warnVisibly(host.env, screen, text);
    return "No pull request was opened.";
  }

  await pushSession(invocation, locked, remote).catch(async (error: unknown) => {
    // The report says why the work is missing, which reviewers should see.
    const isHeld = error instanceof UserError && error.exitCode === EXIT_LOCKED;
    if (github && existing?.open && !isHeld && session.summary().stop?.reason === "not_pushed")
      screen.say(
        await publish(github, existing, locked).catch((cause: unknown) => config.secrets.mask(messageOf(cause))),
      );
    throw error;
  });
  if (github) return publish(github, existing, locked).catch(giveUp);
  return byHand ?? `The remote ${remote.name} is on no web host, so there is no pull request to open.`;
}

export const command: Command = async (invocation) =>
  withLockedSession(invocation, await pickAnywhere(invocation), async (locked) => {
    const outcome = await propose(invocation, locked).catch((error: unknown) => {
      throw error instanceof UserError
        ? new UserError(locked.config.secrets.mask(messageOf(error)), undefined, error.exitCode)
        : error;
    });
    invocation.screen.say(outcome);
    return 0;
  });
