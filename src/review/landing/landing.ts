import { join } from "node:path";
import { scratchCommit } from "../../git/index.ts";
import { clip, isUnder, messageOf, paragraphs, prompt, removeTree, SECOND, UserError } from "../../support/index.ts";
import { tick } from "../../tasks/index.ts";
import { type Change, unlockFoldersOf, type Worktree } from "../../workspace/index.ts";
import { commandObjection, type Feedback, sendBack, sendBackForNotes } from "../feedback.ts";
import { pathsOf } from "../gates/gate.ts";
import type { Gatekeeper } from "../gates/gatekeeper.ts";
import type { TaskProver } from "../proof/task-prover.ts";
import type { ReviewContext } from "../review-context.ts";
import { workOf } from "../work/task-work.ts";
import { commitMessage, trailers, withTrailers } from "./commit-messages.ts";
import { conventionalSubject, usualSubject, workersSubject } from "./commit-subjects.ts";
import type { Hooks, RefusedMessage } from "./hooks.ts";
import type { QueuedWork, StagedWork } from "./merge-queue.ts";

const MOST_REFUSED_MESSAGES = 3;

/** Makes accepted, staged work the task's one commit. Tasks land one at a time, so the branch stays a straight line. */
export class Landing {
  private refusedMessages = 0;

  constructor(
    private readonly context: ReviewContext,
    private readonly hooks: Hooks,
    private readonly gatekeeper: Gatekeeper,
    private readonly prover: Pick<TaskProver, "withTick" | "mayCheckAhead">,
  ) {}

  /** Lets the queue know of staged work that is on its way. */
  async expecting<T>(review: () => Promise<T>): Promise<T> {
    return this.context.mergeQueue.expecting(await this.stagedWork(), review);
  }

  /** Work that is yet to be accepted comes with its `judge`, so that it can be checked ahead meanwhile. */
  async land(change: Change, judge: QueuedWork["judge"] = async () => undefined): Promise<Feedback | undefined> {
    const land: QueuedWork["land"] = async () =>
      (await this.catchUp()) ?? sendBackForNotes(this.context.notes) ?? (await this.commit(change));
    return this.context.mergeQueue.through({ ...(await this.stagedWork()), judge, land });
  }

  private async stagedWork(): Promise<StagedWork> {
    const { worktree, progress } = this.context.work;
    const { base, side } = workOf(progress);
    // Taken now, since the gates and the landing rewrite what is staged.
    const tree = side && (await worktree.stagedTree());
    return {
      task: progress.id,
      commit: async () => (tree ? scratchCommit(worktree.git, tree, base) : base),
      withTick: (stacked) => this.prover.withTick(stacked),
      checkAhead: side && this.prover.mayCheckAhead ? (guess) => this.gatekeeper.checkAhead(guess) : undefined,
    };
  }

  /** Work from a side branch must stand on the tip before it is proved for the last time. */
  private async catchUp(): Promise<Feedback | undefined> {
    const { scope, workspace, journal, setup, work } = this.context;
    const { side } = workOf(work.progress);
    const tip = side && (await (await workspace.main()).tip());
    if (tip && tip !== journal.state.tip) journal.record({ type: "branch_moved", commit: tip });
    const objection = tip && (await work.isBehind()) && (await work.rebase(setup));
    if (objection) return sendBack(scope, objection);
    return this.gatekeeper.confirm();
  }

  private async commit(change: Change): Promise<Feedback | undefined> {
    const { scope, workspace, journal, work } = this.context;
    const { hooks } = this;
    const { worktree, progress } = work;
    const { session } = journal.state.start;
    scope.record({ type: "stage_entered", stage: "commit" });
    const taskFile = change.taskFileTracked ? workspace.guarded.taskFile : undefined;
    const ticked = taskFile && tick(join(worktree.folder, taskFile), progress.id, journal.state);
    const including = ticked ? [ticked] : [];
    const ending = scope.config.secrets.mask(trailers(session, progress));
    const { drafts, conventional } = this.draftMessages(ending);
    const hooked = await hooks.beforeCommit(drafts, including);
    if (hooked.kind === "failed") return sendBack(scope, commandObjection("hook", hooked.red));
    if (hooked.kind === "refused") return this.askForOtherWords(hooked.refusals);

    const message = withTrailers(ending, hooked.message);
    if (work.merges) await worktree.prepareMerge(journal.state.tip, work.merges);
    const hash = await (workspace.signs
      ? this.commitSigned(message, including)
      : worktree.commit(message, { including }));
    if (workOf(progress).side) await fastForward(await workspace.main(), hash, change);
    scope.record({ type: "task_done", commit: hash, conventional: hooked.draft === conventional || undefined });
    await hooks.run("post-commit");
    // A post-commit hook must not move the branch under the next task.
    await worktree.resetSoft(hash);
    if (work.merges) await this.context.setup.repeatOrStop(await workspace.main(), `${hash}^`, hash);
    return undefined;
  }

  /** The messages to offer the hooks, the likeliest first. */
  private draftMessages(ending: string): { drafts: string[]; conventional: string } {
    const { scope, journal, work } = this.context;
    const { id, title, case: submitted, returned } = work.progress;
    const { settings, secrets } = scope.config;
    const prefix = settings.commitPrefix;
    // Masked first, since a secret that is wrapped or cut would not be found.
    const task = { id: secrets.mask(id), title: secrets.mask(title) };
    const draft = (subject: string): string =>
      secrets.mask(commitMessage(subject, secrets.mask(submitted?.summary ?? ""), ending));
    const [usual, conventional] = [draft(usualSubject(task, prefix)), draft(conventionalSubject(task, prefix))];
    const ours = journal.state.conventional ? [conventional, usual] : [usual, conventional];
    const subject = submitted?.commit_subject;
    const workers = subject ? [draft(workersSubject(secrets.mask(subject), prefix))] : [];
    const drafts = returned.includes("message") ? [...workers, ...ours] : [...ours, ...workers];
    return { drafts: [...new Set(drafts)], conventional };
  }

  /** The evaluator's accept stands while the worker finds other words for the commit message. */
  private askForOtherWords(refusals: RefusedMessage[]): Feedback {
    const output = paragraphs(
      ...refusals.map(({ draft, output }) => `Subject: ${draft.split("\n", 1)[0]}\n${clip(output, 1500)}`),
    );
    if (++this.refusedMessages < MOST_REFUSED_MESSAGES)
      return sendBack(this.context.scope, { why: "message", text: prompt("message-refused"), output });
    throw new UserError(
      `The commit-msg hook refused every message, ${MOST_REFUSED_MESSAGES} times over:\n${output}\n` +
        "Mend the hook, or resume with a --commit-prefix that it wants, such as a ticket's number. The accepted work is kept.",
    );
  }

  /** A signing program may wait for a passphrase that nobody will type. */
  private async commitSigned(message: string, including: string[]): Promise<string> {
    const { budget, config } = this.context.scope;
    try {
      const signal = budget.signal.aborted ? undefined : budget.signal;
      const timeoutMs = config.settings.commandTimeoutSeconds * SECOND;
      return await this.context.work.worktree.commit(message, { including, signal, timeoutMs });
    } catch (error) {
      budget.signal.throwIfAborted();
      throw new UserError(
        `The commit could not be signed: ${messageOf(error)}\nUnlock the signing key, or turn commit.gpgSign off. The accepted work is kept.`,
      );
    }
  }
}

async function fastForward(main: Worktree, commit: string, { files }: Change): Promise<void> {
  // Git will not overwrite an untracked file, such as a lock file that setup left here and the task now commits.
  const { leftovers } = main.notes;
  for (const { path, status } of files)
    if (status === "A" && leftovers.some((root) => isUnder(root, path))) removeTree(join(main.folder, path));
  unlockFoldersOf(main.folder, pathsOf(files));
  await main.fastForward(commit);
}
