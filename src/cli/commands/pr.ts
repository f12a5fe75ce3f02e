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
import { knownCommits, lastKnownCommit, publicSummary, type Summary, withoutLocalPaths } from "../../journal/index.ts";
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
import { EXIT_LOCKED, messageOf, oneLine, SECOND, UserError, withHint } from "../../support/index.ts";
import type { Command } from "../host.ts";

function branchesOf({ session, read, config }: LockedSession): Pick<NewPullRequest, "head" | "base"> {
  const { baseBranch } = read.state.start;
  return { head: session.branch, base: baseBranch ?? config.settings.follow ?? config.env.GITHUB_REF_NAME };
}

/** A squash merge turns the title into a commit subject, so it is made safe for that. */
function titleOf({ session, read }: LockedSession, { shard, task_file, sentence }: Summary): string {
  const [headline = ""] = (session.savedPlan()?.description ?? "").replace(/^#+\s*/, "").split("\n");
  return (
    defuse(
      oneLine(`Tilth: ${withoutLocalPaths(headline, session.home, read.state.start) || sentence || task_file}`, 100),
    ) + (shard ? ` (shard ${shard})` : "")
  );
}

/**
 * The open pull request, or else the newest since the session began. An earlier session may have used the branch name.
 */
function pullRequestOfSession(pulls: PullRequest[], { read }: LockedSession): PullRequest | undefined {
  const started = Date.parse(read.state.start.at) - SECOND;
  return pulls.find(({ open }) => open) ?? pulls.find(({ closedAt }) => !closedAt || Date.parse(closedAt) >= started);
}

/** A manual merge also closes the pull request, but then the session's base moves afterwards. */
function wasTurnedDown({ open, merged, closedAt }: PullRequest, { read }: LockedSession): boolean {
  if (open || merged) return false;
  return !read.events.some(({ type, at }) => type === "base_moved" && Date.parse(at) > Date.parse(closedAt ?? ""));
}

/**
 * Whether the session has commits that a closed pull request lacked. If a reviewer committed last, only dates can show
 * that.
 */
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
  const giveUp = (error: unknown): never => {
    throw page && error instanceof GitHubError
      ? new UserError(error.message, `or open the pull request at ${page}`)
      : error;
  };
  const pulls =
    github &&
    (await pullRequestsFrom(github, session.branch).catch(async (error: unknown) => {
      // Opening a pull request by hand needs the branch on the remote. A run with --remote has already pushed it.
      if (!locked.remote) await pushSession(invocation, locked, remote);
      return giveUp(error);
    }));
  const existing = pullRequestOfSession(pulls ?? [], locked);
  // Pushing would recreate the branch of a pull request that is already closed.
  if (existing && !existing.open && !hasMoreThan(existing, locked))
    return `${existing.url} is closed, and there is nothing new.`;
  if (existing && wasTurnedDown(existing, locked)) {
    const another = page ? `open another at ${page}` : "open another";
    const reset = `tilth reset ${session.id}${locked.remote ? ` --remote ${remote.name}` : ""}`;
    const fact = `${existing.url} was closed without a merge, and the session has new work`;
    warnVisibly(host.env, screen, withHint(fact, `reopen it, or ${another}; to discard the session, run \`${reset}\``));
    return "No pull request was opened.";
  }

  await pushSession(invocation, locked, remote).catch(async (error: unknown) => {
    // The report says why the work is missing, which reviewers should see.
    const isLocked = error instanceof UserError && error.exitCode === EXIT_LOCKED;
    if (github && existing?.open && !isLocked && session.summary().stop?.reason === "not_pushed")
      screen.say(
        await publish(github, existing, locked).catch((cause: unknown) => config.secrets.mask(messageOf(cause))),
      );
    throw error;
  });
  if (github) return publish(github, existing, locked).catch(giveUp);
  if (page) return `Open the pull request at ${page}`;
  return `The remote ${remote.name} is on no web host, so there is no pull request to open.`;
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
