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
import { digest, readIfPresent, replaceFile, shellWord, UserError } from "../support/index.ts";
import { isSomebodyElses } from "./branch-owner.ts";
import { RemoteRefusal } from "./errors.ts";
import type { RefUpdate, Remote } from "./git-remote.ts";
import { keepTheirCommits, type RemoteContext } from "./reviewers-commits.ts";
import { refuseSecrets, SecretInCommit } from "./secret-guard.ts";
import { goOnFromMerge, mergeOverPushed, rewriteTestCommit } from "./without-force-push.ts";

/** Pushes an update of the branch, if one is needed, with whatever goes along with it. */
export type SendUpdate = (update?: RefUpdate) => Promise<void>;

/** The branch still has work that people merged, and may not be rewritten. */
export class MergedBranchStays extends RemoteRefusal {}

/** The session's branch on a remote, where people can change it too. */
export class RemoteBranch {
  readonly ref: string;
  /** Where it was last left. */
  pushed?: string;
  /** Whether it may be rewritten, once that is known. If not, placeholders stay off it. */
  rewritable?: boolean;
  /** Where it is now. Empty when it is not there. */
  private there = "";
  /** How many of the events came before it was last looked at. */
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
    await this.takeUp((await remote.list([this.ref])).get(this.ref));
    await this.deliver(async (update) => {
      if (update) await refuseSecrets(this.options, [update.to], this.pushed);
      if (update) await remote.push([update]);
      this.pushed = update?.to ?? this.pushed;
    });
    if (this.pushed) replaceFile(memo, this.pushed);
  }

  /** Takes up what people did to it, given where it was listed, so that only commits of our own are ever replaced. */
  async takeUp(listed: string | undefined, signal?: AbortSignal): Promise<void> {
    const { remote, workspace, session } = this.options;
    const isOurs = !listed || (await this.isOurs(listed));
    const from = isOurs ? listed : await remote.fetch(this.ref, signal);
    if (from && (await isSomebodyElses(remote.git, this.events, from, this.pushed)))
      throw new UserError(
        `The branch ${session.branch} on ${remote.name} has none of this session's commits, and Tilth takes over no branch. Rename or delete it there, then try again.`,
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

  /** Before the first placeholder goes onto it, finds out whether that could be taken off again. */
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

  /** Pushes the most that the remote takes of it. Throws the refusal if that is less than the finished tasks. */
  async deliver(send: SendUpdate): Promise<void> {
    const { state, remote } = this.options;
    const { ref, there: from } = this;
    const head = lastKnownCommit(state);
    if (!from && head === state.base && isFinished(state)) return send();
    let refusal: RemoteRefusal | undefined;
    const takes = async (to: string): Promise<boolean> => {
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
    if (triesHead && (await takes(head))) return;
    // An earlier placeholder can stay until its task is done.
    const settled =
      from && taskOnSessionBranch(state) && (await remote.git.isAncestor(state.tip, from)) ? from : state.tip;
    if (!(triesHead && settled === head) && (await takes(settled))) return;
    if (!from || (await remote.git.isAncestor(from, settled))) throw refusal;
    if (refusal && (await this.holdsMergedWork())) throw new MergedBranchStays(refusal.message, refusal.words);
    const merge = await mergeOverPushed(this.options, from);
    if (!(await takes(merge))) throw refusal;
    await goOnFromMerge(this.options, merge, from);
  }

  private async holdsMergedWork(): Promise<boolean> {
    const { remote, state } = this.options;
    if (await remote.git.isAncestor(state.base, this.there)) return false;
    const left = new Set(await commitsBetween(remote.git, state.tip, this.there));
    const made = this.events.flatMap((event) => (event.type === "task_done" ? event.commit : []));
    return [...made, ...state.completed.map(({ commit }) => commit ?? "")].some((commit) => left.has(commit));
  }

  /** Deleting it is what people do after a merge. Otherwise they may have meant to be rid of it. */
  private async noticeDeletion(): Promise<void> {
    const { remote, session, state, journal } = this.options;
    if (!this.pushed || this.events.slice(this.lookedAt).some(({ type }) => type === "base_moved")) return;
    if (!(await remote.git.isAncestor(state.base, this.pushed))) return;
    if (lastKnownCommit(state) === state.base && isFinished(state)) return;
    journal.warn(
      `${session.branch} was deleted on ${remote.name}, and is pushed again. To discard the session instead: tilth reset ${session.id} --remote ${shellWord(remote.name)}`,
    );
  }

  /** A commit of ours from before the last push means that someone dropped the later ones. */
  private async isOurs(commit: string): Promise<boolean> {
    if (commit === this.pushed) return true;
    return (
      knownCommits(this.events).has(commit) &&
      !(this.pushed && (await this.options.remote.git.isAncestor(commit, this.pushed)))
    );
  }

  /** The branch's last commit that both sides had. It may have been pushed by hand, and so not noted. */
  private async lastAgreed(theirs: string): Promise<string> {
    const { remote, state } = this.options;
    const known = knownCommits(this.events);
    const history = await firstParentHistory(remote.git, theirs);
    const shared = history.find((commit) => known.has(commit)) ?? state.start.base;
    return this.pushed && (await remote.git.isAncestor(shared, this.pushed)) ? this.pushed : shared;
  }
}
