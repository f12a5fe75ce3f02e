import type { Brief, Crew, TaskScope } from "../crew/roles.ts";
import { Halted } from "../governor/stops.ts";
import { prompt } from "../support/package.ts";
import { paragraphs } from "../support/text.ts";
import type { Case } from "../tools/submit-case.ts";
import type { Verdict } from "../tools/submit-verdict.ts";
import { describeVerdict } from "../tools/submit-verdict.ts";
import type { Change } from "../workspace/staging/stage.ts";
import type { Feedback } from "./feedback.ts";
import { commandObjection, sendBack } from "./feedback.ts";
import type { Gatekeeper, ProvedWork } from "./gates/gatekeeper.ts";
import type { Hooks } from "./landing/hooks.ts";
import type { Landing } from "./landing/landing.ts";
import { firstRed } from "./proof/checks.ts";
import { maskDiff, shortenDiff } from "./verdict/diff-view.ts";
import { taskForEvaluator } from "./verdict/evaluator-brief.ts";
import { withEvaluatorCopy } from "./verdict/evaluator-copy.ts";
import { sourceNotShown } from "./verdict/source-not-shown.ts";
import type { TaskWork } from "./work/task-work.ts";

/** Reviews in a row that may end without a verdict. */
const MOST_SILENT_REVIEWS = 3;

export interface CaseReviewParts {
  scope: TaskScope;
  crew: Pick<Crew, "evaluator">;
  gatekeeper: Gatekeeper;
  work: TaskWork;
  hooks: Hooks;
  landing: Landing;
  /** What the evaluator is told for every task. */
  shared: string;
  /** Ends what the worker left running. Returns whether there was any such thing. */
  endBackground(): Promise<boolean>;
  /** What the user has told the task since this was last asked. */
  news(): string | undefined;
}

/** What happens to a case: gates, verdict and commit, in that order. */
export class CaseReview {
  constructor(private readonly parts: CaseReviewParts) {}

  /** Undefined once the task is committed. */
  async consider(submitted: Case): Promise<Feedback | undefined> {
    const unheard = this.unheardNotes();
    if (unheard) return unheard;
    const ended = await this.parts.endBackground();
    const accepted = await this.stillAccepted();
    const feedback = await (accepted ? this.reword(submitted, accepted) : this.review(submitted));
    return feedback && paragraphs(feedback, ended && prompt("background-ended"));
  }

  news(): string | undefined {
    return this.parts.news();
  }

  /** No task is committed before its worker and its evaluator have had the user's latest note. */
  private unheardNotes(): Feedback | undefined {
    const news = this.news();
    return news && paragraphs(news, prompt("note-before-commit"));
  }

  /** An accept outlasts a refused commit message, for as long as the change is the same. */
  private async stillAccepted(): Promise<Change | undefined> {
    const { work } = this.parts;
    const change = work.progress.approved ? await work.stage() : undefined;
    return change?.fingerprint === work.progress.approved ? change : undefined;
  }

  private reword({ summary, commit_subject }: Case, change: Change): Promise<Feedback | undefined> {
    this.parts.scope.record({ type: "case_reworded", summary, commit_subject });
    return this.parts.landing.land(change);
  }

  private async review(submitted: Case): Promise<Feedback | undefined> {
    this.parts.scope.record({ type: "case_submitted", case: submitted });
    return (await this.runPreCommit()) ?? (await this.proveAndJudge());
  }

  /** First of all, so that a formatter's changes are checked and reviewed. */
  private async runPreCommit(): Promise<Feedback | undefined> {
    const { scope, work, hooks } = this.parts;
    if (!hooks.has("pre-commit")) return undefined;
    await work.stage();
    const red = firstRed(await hooks.run("pre-commit"));
    return red && sendBack(scope, commandObjection("hook", red));
  }

  private async proveAndJudge(): Promise<Feedback | undefined> {
    const { gatekeeper, landing } = this.parts;
    const proved = await gatekeeper.examine();
    if (typeof proved === "string") return proved;
    const verdict = await this.judge(proved);
    if (verdict.verdict === "reject") return paragraphs(describeVerdict(verdict), prompt("rejected"));
    return this.unheardNotes() ?? landing.land(proved.submission.change);
  }

  /** A missing verdict is the evaluator's fault, so it is asked again and the worker is not. */
  private async judge({ submission, findings }: ProvedWork): Promise<Verdict> {
    const { scope, crew, gatekeeper, work, shared } = this.parts;
    const files = maskDiff(submission.change.files, scope.config.secrets);
    const brief = (limit?: number): Brief => {
      const view = shortenDiff(files, limit);
      gatekeeper.record(submission, [...findings, ...sourceNotShown(work.worktree.folder, files, view)]);
      return { shared, task: taskForEvaluator(submission, view.text) };
    };
    for (let reviews = 0; reviews < MOST_SILENT_REVIEWS; reviews++) {
      scope.record({ type: "review_started", diff: shortenDiff(files).text });
      const verdict = await withEvaluatorCopy(submission, scope.guard, (copy) =>
        crew.evaluator(scope, copy).judge(brief),
      );
      if (!verdict) continue;
      scope.record({ type: "verdict_given", verdict, change: submission.change.fingerprint });
      return verdict;
    }
    throw new Halted({
      reason: "no_verdict",
      message: `the evaluator gave no valid verdict in ${MOST_SILENT_REVIEWS} reviews running. See what it said with tilth logs, or choose another with --evaluator-model`,
    });
  }
}
