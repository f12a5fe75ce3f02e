import type { Brief, Worker } from "../crew/index.ts";
import type { Picture } from "../models/index.ts";
import { bullets, paragraphs, prompt } from "../support/index.ts";
import { type Case, describeVerdict, type Verdict } from "../tools/index.ts";
import type { Change } from "../workspace/index.ts";
import { type Feedback, sendBackForNotes } from "./feedback.ts";
import { pathsOf, type Submission } from "./gates/gate.ts";
import { Gatekeeper, type ProvedWork } from "./gates/gatekeeper.ts";
import { Hooks } from "./landing/hooks.ts";
import { Landing } from "./landing/landing.ts";
import { describeSeenPages, picturesOfPages } from "./pages/seen-pages.ts";
import { TaskPages } from "./pages/task-pages.ts";
import { TaskProver } from "./proof/task-prover.ts";
import type { ReviewContext } from "./review-context.ts";
import { maskDiff, shortenDiff } from "./verdict/diff-view.ts";
import { taskForEvaluator } from "./verdict/evaluator-brief.ts";
import { withEvaluatorCopy } from "./verdict/evaluator-copy.ts";
import { insistOnVerdict } from "./verdict/insist.ts";
import { sourceNotShown } from "./verdict/source-not-shown.ts";
import { withWholeFunctions } from "./verdict/whole-functions.ts";

/** What happens to a case: gates, verdict and commit, in that order. */
export class CaseReview {
  readonly pages: TaskPages;
  private readonly gatekeeper: Gatekeeper;
  private readonly landing: Landing;
  private hasToldOfBaseline = false;

  constructor(private readonly context: ReviewContext) {
    const [prover, hooks] = [new TaskProver(context), new Hooks(context)];
    this.pages = new TaskPages(context, prover);
    this.gatekeeper = new Gatekeeper({ ...context, prover, hooks, pages: this.pages });
    this.landing = new Landing(context, hooks, this.gatekeeper, prover);
  }

  /** Undefined once the task is committed. */
  async consider(submitted: Case, worker: Worker<Case>): Promise<Feedback | undefined> {
    this.pages.seen = undefined;
    const notes = sendBackForNotes(this.context.notes);
    if (notes) return notes;
    const endedBackground = (await this.context.shell.close()) || worker.endBackground?.();
    const accepted = await this.stillAccepted();
    const feedback = await (accepted ? this.reword(submitted, accepted) : this.review(submitted));
    if (!feedback) return undefined;
    await this.context.work.unstage();
    return paragraphs(feedback, describeSeenPages(this.pages.seen), endedBackground && prompt("background-ended"));
  }

  /** Of the latest case's pages. */
  pictures(): Picture[] {
    return picturesOfPages(this.pages.seen, this.context.runPages.pictures);
  }

  /** For work that an earlier attempt had had accepted. */
  commitAccepted(change: Change): Promise<Feedback | undefined> {
    return this.landing.land(change);
  }

  /** Which checks were red before any work. A worker that began during their first run hears of it later. */
  takeBaselineNews(): string[] {
    const { baseline = [] } = this.context.state;
    if (this.hasToldOfBaseline || baseline.length === 0) return [];
    this.hasToldOfBaseline = true;
    return [prompt("already-red", { checks: bullets(baseline) })];
  }

  /** That, the rules of folders that the worker has just come to, and the user's new notes. */
  async unreadGuidance(): Promise<string> {
    const rules = await this.context.contextFiles.takeUnshown();
    return paragraphs(
      ...this.takeBaselineNews(),
      rules && prompt("folder-rules", { rules }),
      this.context.notes.takeUnread(),
    );
  }

  /** An accept outlasts a refused commit message, for as long as the change is the same. */
  private async stillAccepted(): Promise<Change | undefined> {
    const { work } = this.context;
    const change = work.progress.approved ? await work.stage() : undefined;
    return change?.fingerprint === work.progress.approved ? change : undefined;
  }

  private reword({ summary, commit_subject }: Case, change: Change): Promise<Feedback | undefined> {
    this.context.scope.record({ type: "case_reworded", summary, commit_subject });
    return this.landing.land(change);
  }

  private async review(submitted: Case): Promise<Feedback | undefined> {
    this.context.scope.record({ type: "case_submitted", case: submitted });
    const submission = await this.gatekeeper.submission();
    return this.landing.expecting(() => this.proveAndLand(submission));
  }

  private async proveAndLand(submission: Submission): Promise<Feedback | undefined> {
    const proved = await this.gatekeeper.examine(submission);
    if (typeof proved === "string") return proved;
    // The check ahead can use it, unless the evaluator asks for it first.
    this.context.loan.giveBack();
    return this.landing.land(submission.change, async () => {
      const verdict = await this.judge(proved);
      const isRejected = verdict.verdict === "reject";
      return isRejected
        ? paragraphs(describeVerdict(verdict), prompt("rejected"))
        : sendBackForNotes(this.context.notes);
    });
  }

  private async judge({ submission, findings }: ProvedWork): Promise<Verdict> {
    const { scope, crew, work, contextFiles } = this.context;
    const shared = await contextFiles.sharedBrief();
    const rules = await contextFiles.rulesAbove(pathsOf(submission.change.files));
    const files = maskDiff(submission.change.files, scope.config.secrets);
    const whole = await withWholeFunctions(submission, files);
    const brief = (limit?: number): Brief => {
      const view = shortenDiff(limit ? files : whole, limit);
      this.gatekeeper.record(submission, [...findings, ...sourceNotShown(work.worktree.folder, files, view)]);
      return { shared, task: paragraphs(rules, taskForEvaluator(submission, view.text)), pictures: this.pictures() };
    };
    const verdict = await insistOnVerdict(() => {
      scope.record({ type: "review_started", diff: shortenDiff(whole).text });
      return withEvaluatorCopy(submission, scope.guard, (copy) => crew.evaluator(scope, copy).judge(brief));
    });
    scope.record({ type: "verdict_given", verdict, change: submission.change.fingerprint });
    return verdict;
  }
}
