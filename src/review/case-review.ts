import { hasChecks } from "../checks/index.ts";
import { type Brief, enterStage, type Worker } from "../crew/index.ts";
import { pathsOf, scratchCommit } from "../git/index.ts";
import {
  type Feedback,
  Hooks,
  Landing,
  type Objection,
  type QueuedWork,
  type StagedWork,
  sendBack,
  workOf,
} from "../landing/index.ts";
import type { Picture } from "../models/index.ts";
import { AppPages, type SeenPages } from "../pages/index.ts";
import { clip, fenced, paragraphs, prompt } from "../support/index.ts";
import { type Case, describeVerdict, type ToolResult, type Verdict } from "../tools/index.ts";
import { type Change, maskDiff, shortenDiff } from "../workspace/index.ts";
import { askEvaluator } from "./ask-evaluator.ts";
import { taskForEvaluator } from "./evaluator-brief.ts";
import { sourceNotShown, withWholeFunctions } from "./evaluator-diff.ts";
import { Gatekeeper, type ProvedWork } from "./gatekeeper.ts";
import { describeOwnLook, describeSeenPages, picturesOfPages } from "./page-descriptions.ts";
import type { ReviewContext } from "./review-context.ts";

const BASELINE_OUTPUT_LIMIT = 10_000;

/** What happens to a case: gates, verdict and commit, in that order. */
export class CaseReview {
  readonly pages: AppPages;
  private readonly gatekeeper: Gatekeeper;
  private readonly landing: Landing;
  /** What the latest case's pages showed, if they were opened. */
  private seen?: SeenPages;
  private hasReportedBaseline = false;

  constructor(private readonly context: ReviewContext) {
    const { config, scope, pictures, checker } = context;
    const hooks = new Hooks(context);
    this.pages = new AppPages(
      { config, clock: scope.clock, signal: scope.budget.signal, pictures },
      checker,
      (look) => {
        enterStage(scope, "pages");
        return scope.guard(look);
      },
    );
    this.gatekeeper = new Gatekeeper(context, hooks, this.pages);
    this.landing = new Landing(context, hooks);
  }

  /** Returns the feedback for the worker, or undefined once the task is committed. */
  async consider(submitted: Case, worker: Worker<Case>): Promise<Feedback | undefined> {
    this.seen = undefined;
    const notes = this.sendBackForNotes();
    if (notes) return notes;
    const endedBackground = (await this.context.shell.close()) || worker.endBackground?.();
    const accepted = await this.stillAccepted();
    const feedback = await (accepted ? this.reword(submitted, accepted) : this.review(submitted));
    if (!feedback) return undefined;
    await this.context.work.unstage();
    return paragraphs(feedback, describeSeenPages(this.seen), endedBackground && prompt("background-ended"));
  }

  /** Opens a page on the work as it is now, for its worker. Nothing is judged. */
  async showPage(path: string): Promise<ToolResult> {
    const { work, pictures, checker } = this.context;
    const { base, tree } = await work.candidate(await work.stage(), false);
    const after = await this.pages.lookAt(base, tree, [path]).finally(() => work.unstage());
    if (!Array.isArray(after))
      return {
        failed: true,
        text: paragraphs(`The app does not start: \`${checker.terms.serve}\` ${after.ending}.`, after.output),
      };
    return { text: describeOwnLook(after), pictures: picturesOfPages({ before: [], after, skipped: [] }, pictures) };
  }

  /** The pictures of the latest case's pages. */
  pictures(): Picture[] {
    return picturesOfPages(this.seen, this.context.pictures);
  }

  /** Work that is yet to be accepted comes with its `judge`, so that it can be checked ahead meanwhile. */
  async land(change: Change, judge: QueuedWork["judge"] = async () => undefined): Promise<Feedback | undefined> {
    const { landing, gatekeeper } = this;
    const land: QueuedWork["land"] = async () =>
      this.sendBack((await landing.catchUp()) ?? (await gatekeeper.confirm())) ??
      this.sendBackForNotes() ??
      this.sendBack(await landing.commit(change));
    return this.context.mergeQueue.through({ ...(await this.stagedWork()), judge, land });
  }

  /** Says which checks failed before any work. A worker that began while they were still running is told later. */
  takeBaselineNotes(): string[] {
    const { baseline = [], baselineOutput } = this.context.state;
    if (this.hasReportedBaseline || baseline.length === 0) return [];
    this.hasReportedBaseline = true;
    const room = Math.max(1000, BASELINE_OUTPUT_LIMIT / baseline.length);
    const checks = baseline.map((command) => fenced(`$ ${command}\n${clip(baselineOutput.get(command) ?? "", room)}`));
    return [prompt("already-failing", { checks: paragraphs(...checks) })];
  }

  /** The checks that failed before any work, the rules of newly visited folders, and the user's new notes. */
  async unreadGuidance(): Promise<string> {
    const rules = await this.context.contextFiles.takeUnshown();
    return paragraphs(
      ...this.takeBaselineNotes(),
      rules && prompt("folder-rules", { rules }),
      this.context.notes.takeUnread(),
    );
  }

  /** The evaluator's accept stays valid after a refused commit message, as long as the change is the same. */
  private async stillAccepted(): Promise<Change | undefined> {
    const { work } = this.context;
    const change = work.progress.approved ? await work.stage() : undefined;
    return change?.fingerprint === work.progress.approved ? change : undefined;
  }

  private reword({ summary, commit_subject }: Case, change: Change): Promise<Feedback | undefined> {
    this.context.scope.record({ type: "case_reworded", summary, commit_subject });
    return this.land(change);
  }

  private async review(submitted: Case): Promise<Feedback | undefined> {
    const { scope, work, mergeQueue } = this.context;
    scope.record({ type: "case_submitted", case: submitted });
    const change = await work.stage();
    return mergeQueue.expecting(await this.stagedWork(), () => this.proveAndLand(change));
  }

  private async proveAndLand(change: Change): Promise<Feedback | undefined> {
    const proved = await this.gatekeeper.examine(change);
    this.seen = proved.seen;
    if ("why" in proved) return this.sendBack(proved);
    // Release the clean checkout, so that the merge queue can run its checks there while the evaluator reads the diff.
    this.context.checker.close();
    return this.land(proved.change, async () => {
      const verdict = await this.judge(proved);
      const isRejected = verdict.verdict === "reject";
      return isRejected ? paragraphs(describeVerdict(verdict), prompt("rejected")) : this.sendBackForNotes();
    });
  }

  private async judge(proved: ProvedWork): Promise<Verdict> {
    const { context } = this;
    const { scope, work, contextFiles, config } = context;
    const { base, staged } = proved.change;
    const shared = await contextFiles.sharedBrief();
    const rules = await contextFiles.rulesAbove(pathsOf(proved.change.files));
    const files = maskDiff(proved.change.files, config.secrets);
    const whole = await withWholeFunctions(work.worktree.git, base, files, config.secrets);
    const brief = (limit?: number): Brief => {
      const view = shortenDiff(limit ? files : whole, limit);
      this.gatekeeper.record({
        ...proved,
        found: [...proved.found, ...sourceNotShown(work.worktree.folder, files, view)],
      });
      const task = paragraphs(rules, taskForEvaluator(context, proved, this.seen, view.text));
      return { shared, task, pictures: this.pictures() };
    };
    const onStart = (): void => scope.record({ type: "review_started", diff: shortenDiff(whole).text });
    // The evaluator's commands have the user's rights, so they could reach the worker's files.
    const afterCopy = (): Promise<void> => work.restore(staged);
    const verdict = await askEvaluator(context, { base, tree: staged, brief, onStart, afterCopy });
    scope.record({ type: "verdict_given", verdict, change: proved.change.fingerprint });
    return verdict;
  }

  /** What the merge queue knows of the work. */
  private async stagedWork(): Promise<StagedWork> {
    const { work, checker, plan, config } = this.context;
    const { worktree, progress } = work;
    const { base, side } = workOf(progress);
    // Taken now, since the gates and the landing rewrite what is staged.
    const tree = side && (await worktree.stagedTree());
    // Only a clean checkout can take a tree that includes other tasks' work.
    const mayCheckAhead = side && checker.usesCleanCheckout && hasChecks(plan, config.settings);
    return {
      task: progress.id,
      commit: async () => (tree ? scratchCommit(worktree.git, tree, base) : base),
      withDoneMark: (stacked) => work.withDoneMark(stacked),
      checkAhead: mayCheckAhead ? (guess) => this.gatekeeper.checkAhead(guess) : undefined,
    };
  }

  private sendBack(objection: Objection | undefined): Feedback | undefined {
    return objection && sendBack(this.context.scope, objection);
  }

  /** No task is committed before its worker and its evaluator have had the user's latest note. */
  private sendBackForNotes(): Feedback | undefined {
    const unread = this.context.notes.takeUnread();
    return unread && paragraphs(unread, prompt("note-before-commit"));
  }
}
