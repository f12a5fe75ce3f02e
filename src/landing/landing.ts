import { join } from "node:path";
import { pathsOf } from "../git/index.ts";
import { withoutLocalPaths } from "../journal/index.ts";
import { clip, isUnder, messageOf, paragraphs, prompt, removeTree, SECOND, UserError } from "../support/index.ts";
import { markDone } from "../tasks/index.ts";
import { type Change, unlockFoldersOf, type Worktree } from "../workspace/index.ts";
import { commitMessage, trailers, withTrailers } from "./commit-messages.ts";
import { conventionalSubject, usualSubject, workersSubject } from "./commit-subjects.ts";
import { commandObjection, type Objection } from "./feedback.ts";
import type { Hooks, LandingParts, RefusedMessage } from "./hooks.ts";
import { workOf } from "./task-work.ts";

const MOST_REFUSED_MESSAGES = 3;

/** Makes accepted, staged work the task's one commit. Tasks land one at a time, so the branch stays a straight line. */
export class Landing {
  private refusedMessages = 0;

  constructor(
    private readonly context: LandingParts,
    private readonly hooks: Hooks,
  ) {}

  /** Rebases work from a side branch onto the tip, before it is proved for the last time. */
  async catchUp(): Promise<Objection | undefined> {
    const { workspace, journal, checker, work } = this.context;
    const tip = workOf(work.progress).side && (await (await workspace.main()).tip());
    if (tip && tip !== journal.state.tip) journal.record({ type: "branch_moved", commit: tip });
    return tip && (await work.isBehind()) ? work.rebase(checker.setup) : undefined;
  }

  async commit(change: Change): Promise<Objection | undefined> {
    const { scope, workspace, journal, work } = this.context;
    const { hooks } = this;
    const { worktree, progress } = work;
    const { session } = journal.state.start;
    scope.record({ type: "stage_entered", stage: "commit" });
    const taskFile = change.taskFileTracked ? workspace.guarded.taskFile : undefined;
    const marked = taskFile && markDone(join(worktree.folder, taskFile), progress.id, journal.state);
    const including = marked ? [marked] : [];
    const ending = scope.config.secrets.mask(trailers(session, progress));
    const { drafts, conventional } = this.draftMessages(ending);
    const hooked = await hooks.beforeCommit(drafts, including);
    if (hooked.kind === "failed") return commandObjection("hook", hooked.failure);
    if (hooked.kind === "refused") return this.askForNewMessage(hooked.refusals);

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
    if (work.merges) await this.context.checker.setup.repeatOrStop(await workspace.main(), `${hash}^`, hash);
    return undefined;
  }

  /** The messages to offer the hooks, the likeliest first. */
  private draftMessages(ending: string): { drafts: string[]; conventional: string } {
    const { scope, journal, work } = this.context;
    const { id, title, case: submitted, returned } = work.progress;
    const { settings, secrets, home } = scope.config;
    const prefix = settings.commitPrefix;
    // Masking comes first, since a secret or a path would not be found once it has been wrapped or cut.
    const forPublic = (text: string): string => withoutLocalPaths(secrets.mask(text), home, journal.state.start);
    const task = { id: secrets.mask(id), title: forPublic(title) };
    const draft = (subject: string): string =>
      secrets.mask(commitMessage(subject, forPublic(submitted?.summary ?? ""), ending));
    const [usual, conventional] = [draft(usualSubject(task, prefix)), draft(conventionalSubject(task, prefix))];
    const ours = journal.state.conventional ? [conventional, usual] : [usual, conventional];
    const subject = submitted?.commit_subject;
    const workers = subject ? [draft(workersSubject(forPublic(subject), prefix))] : [];
    const drafts = returned.includes("message") ? [...workers, ...ours] : [...ours, ...workers];
    return { drafts: [...new Set(drafts)], conventional };
  }

  /** The evaluator's accept stays valid while the worker rewords the commit message. */
  private askForNewMessage(refusals: RefusedMessage[]): Objection {
    const output = paragraphs(
      ...refusals.map(({ draft, output }) => `Subject: ${draft.split("\n", 1)[0]}\n${clip(output, 1500)}`),
    );
    if (++this.refusedMessages < MOST_REFUSED_MESSAGES)
      return { why: "message", text: prompt("message-refused"), output };
    throw new UserError(
      `The commit-msg hook refused every message ${MOST_REFUSED_MESSAGES} times, so the accepted work is kept but not committed:\n${output}`,
      "fix the hook, or give it the prefix that it wants, such as a ticket's number: `tilth resume --commit-prefix PREFIX`",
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
        `The commit could not be signed, so the accepted work is kept but not committed: ${messageOf(error)}`,
        "unlock the signing key or run `git config commit.gpgSign false`, then run `tilth resume`",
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
