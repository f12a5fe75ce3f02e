import { commitsBetween, firstParentHistory } from "../git/index.ts";
import {
  type Event,
  isFinished,
  knownCommits,
  lastKnownCommit,
  objectId,
  type StateSnapshot,
  taskOnSessionBranch,
} from "../journal/index.ts";
import { digest, readIfPresent, replaceFile, shellWord, UserError, withHint } from "../support/index.ts";
import { isSomebodyElses } from "./branch-owner.ts";
import { RemoteRefusal } from "./errors.ts";
import type { RefUpdate, Remote } from "./git-remote.ts";
import { keepTheirCommits, type RemoteContext } from "./reviewers-commits.ts";
import { refuseSecrets, SecretInCommit } from "./secret-guard.ts";
import { continueFromMerge, mergeOverPushed, rewriteTestCommit } from "./without-force-push.ts";

/** Pushes an update of the branch, if one is needed, with whatever goes along with it. */
export type SendUpdate = (update?: RefUpdate) => Promise<void>;

/** The remote branch still has work that was already merged, and the remote forbids rewriting it. */
export class MergedBranchStays extends RemoteRefusal {}

/** The session's branch on a remote, where others can push to it too. */
export class RemoteBranch {
  readonly ref: string;
  /** The commit at which this session last pushed or saw the branch. */
  pushed?: string;
  /** Whether the remote allows force pushes, once that is known. If not, placeholders are not pushed. */
  rewritable?: boolean;
  /** The remote branch's current commit. Empty when the branch does not exist. */
  private there = "";
  /** The number of events at the time when the branch was last synced. */
  private lookedAt: number;

  constructor(
    private readonly options: RemoteContext & { remote: Remote },
    private readonly events: Event[],
    stored?: StateSnapshot,
  ) {
    this.ref = `refs/heads/${options.session.branch}`;
    this.pushed = stored?.pushed;
    this.rewritable = stored?.rewritable;
    this.lookedAt = events.length;
  }

  /** For a session that keeps no state on the remote. */
  async pushAlone(): Promise<void> {
    const { remote, session } = this.options;
    const memo = session.path(`pushed-${digest(remote.name).slice(0, 8)}`);
    this.pushed = objectId.safeParse(readIfPresent(memo)).data;
    await this.sync((await remote.list([this.ref])).get(this.ref));
    await this.deliver(async (update) => {
      if (update) await refuseSecrets(this.options, [update.to], this.pushed);
      if (update) await remote.push([update]);
      this.pushed = update?.to ?? this.pushed;
    });
    if (this.pushed) replaceFile(memo, this.pushed);
  }

  /** Takes in what others did to the branch, now at `listed`, so that a push only ever replaces Tilth's own commits. */
  async sync(listed: string | undefined, signal?: AbortSignal): Promise<void> {
    const { remote, workspace, session } = this.options;
    const isOurs = !listed || (await this.isOurs(listed));
    const from = isOurs ? listed : await remote.fetch(this.ref, signal);
    if (from && (await isSomebodyElses(remote.git, this.events, from, this.pushed)))
      throw new UserError(
        `The branch ${session.branch} on ${remote.name} has none of this session's commits, and Tilth takes over no branch.`,
        "rename or delete it there, then try again",
      );
    if (from && !isOurs) {
      const pushed = await this.lastAgreed(from);
      await workspace.withBranchLock(() => keepTheirCommits(this.options, from, pushed));
    }
    if (!from) await this.noticeDeletion();
    this.pushed = from ?? this.pushed;
    this.there = from ?? "";
    this.lookedAt = this.events.length;
  }

  /** Before the first placeholder is pushed, tests whether a force push could remove it again. */
  async tryRewriting(send: SendUpdate, signal?: AbortSignal): Promise<void> {
    const { remote, state } = this.options;
    const { ref, there: from } = this;
    if (this.rewritable !== undefined || lastKnownCommit(state) === state.tip) return;
    const isOwn = from === state.base || state.completed.some(({ commit }) => commit === from);
    const to = isOwn && (await rewriteTestCommit(this.options, remote, from, signal));
    if (!to) return;
    try {
      await send({ ref, from, to });
      [this.rewritable, this.there] = [true, to];
    } catch (error) {
      if (!(error instanceof RemoteRefusal) || error instanceof SecretInCommit) throw error;
      this.rewritable = false;
    }
  }

  /** Pushes as much of the branch as the remote accepts. Throws the refusal if that is less than the finished tasks. */
  async deliver(send: SendUpdate): Promise<void> {
    const { state, remote } = this.options;
    const { ref, there: from } = this;
    const head = lastKnownCommit(state);
    if (!from && head === state.base && isFinished(state)) return send();
    let refusal: RemoteRefusal | undefined;
    const isAccepted = async (to: string): Promise<boolean> => {
      try {
        await send(to === from ? undefined : { ref, from, to });
      } catch (error) {
        if (!(error instanceof RemoteRefusal) || error instanceof SecretInCommit) throw error;
        refusal = error;
        return false;
      }
      if (refusal) this.rewritable = false;
      this.there = to;
      return true;
    };
    const triesHead = this.rewritable !== false;
    if (triesHead && (await isAccepted(head))) return;
    // An earlier placeholder can stay until its task is done.
    const settled =
      from && taskOnSessionBranch(state) && (await remote.git.isAncestor(state.tip, from)) ? from : state.tip;
    if (!(triesHead && settled === head) && (await isAccepted(settled))) return;
    if (!from || (await remote.git.isAncestor(from, settled))) throw refusal;
    if (refusal && (await this.containsMergedWork()))
      throw new MergedBranchStays(refusal.message, undefined, refusal.output);
    const merge = await mergeOverPushed(this.options, from);
    if (!(await isAccepted(merge))) throw refusal;
    await continueFromMerge(this.options, merge, from);
  }

  private async containsMergedWork(): Promise<boolean> {
    const { remote, state } = this.options;
    if (await remote.git.isAncestor(state.base, this.there)) return false;
    const left = new Set(await commitsBetween(remote.git, state.tip, this.there));
    const made = this.events.flatMap((event) => (event.type === "task_done" ? event.commit : []));
    return [...made, ...state.completed.map(({ commit }) => commit ?? "")].some((commit) => left.has(commit));
  }

  /** Deleting the branch is normal after a merge. Without a merge, the user may have meant to discard the session. */
  private async noticeDeletion(): Promise<void> {
    const { remote, session, state, journal } = this.options;
    if (!this.pushed || this.events.slice(this.lookedAt).some(({ type }) => type === "base_moved")) return;
    if (!(await remote.git.isAncestor(state.base, this.pushed))) return;
    if (lastKnownCommit(state) === state.base && isFinished(state)) return;
    const hint = `to discard the session instead, run \`tilth reset ${session.id} --remote ${shellWord(remote.name)}\``;
    journal.warn(withHint(`${session.branch} was deleted on ${remote.name}, and is pushed again`, hint));
  }

  /** A commit of ours from before the last push means that someone dropped the later ones. */
  private async isOurs(commit: string): Promise<boolean> {
    if (commit === this.pushed) return true;
    return (
      knownCommits(this.events).has(commit) &&
      !(this.pushed && (await this.options.remote.git.isAncestor(commit, this.pushed)))
    );
  }

  /** The last commit that both sides had. It may have been pushed by hand, and so not recorded. */
  private async lastAgreed(theirs: string): Promise<string> {
    const { remote, state } = this.options;
    const known = knownCommits(this.events);
    const history = await firstParentHistory(remote.git, theirs);
    const shared = history.find((commit) => known.has(commit)) ?? state.start.base;
    return this.pushed && (await remote.git.isAncestor(shared, this.pushed)) ? this.pushed : shared;
  }
}
