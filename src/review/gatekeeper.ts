import { isDeepStrictEqual } from "node:util";
import { checksOf, onCleanCheckout } from "../checks/index.ts";
import { finishesSession } from "../journal/index.ts";
import { type Hooks, type LandingGuess, type Objection, workOf } from "../landing/index.ts";
import type { AppPages, SeenPages } from "../pages/index.ts";
import { type Found, findingsInOrder, type Proof, prove, proveAgain } from "../proof/index.ts";
import type { Finding } from "../results/index.ts";
import type { Change } from "../workspace/index.ts";
import { criteriaLeftOut, missingNamesCited } from "./case-gates.ts";
import { checksBroken, checksPass, type PassedWork, withoutSecrets } from "./check-gate.ts";
import * as contents from "./content-gates.ts";
import { checksBeneath, earlierChecks } from "./earlier-checks.ts";
import { objectionFor } from "./first-objections.ts";
import { pagesWork } from "./page-gate.ts";
import type { ReviewContext } from "./review-context.ts";
import { hiddenTestsObjection, stillFailingObjection } from "./test-first.ts";

/** The list is stored with the session, so it is limited. A report shows far fewer files anyway. */
const MOST_FILES = 500;

const asStored = (value: object): unknown => JSON.parse(JSON.stringify(value));

export type ProvedWork = PassedWork & Proof;

/** Takes a task's work through the gates, and records what they establish. */
export class Gatekeeper {
  constructor(
    private readonly context: ReviewContext,
    private readonly hooks: Hooks,
    private readonly pages: AppPages,
  ) {}

  /** Runs the gates until one objects. `seen` is what the pages showed, if the case got as far as opening them. */
  async examine(staged: Change): Promise<(ProvedWork | Objection) & { seen?: SeenPages }> {
    const { context } = this;
    const { work, task } = context;
    const change = await this.inspect(staged);
    const checked = "why" in change ? change : await checksPass(context, change);
    const passed = "why" in checked ? checked : await withoutSecrets(context, checked);
    if ("why" in passed) return passed;
    const { files } = passed.change;
    const empty: Found | undefined = files.length === 0 ? { kind: "empty_diff", facts: {} } : undefined;
    const proved = (empty && this.objectionFor(empty, "case")) ?? (await this.prove(passed, "case"));
    if ("why" in proved) return proved;

    const { seen, shown, objection, found = [] } = await pagesWork(context, this.pages, passed.change);
    if (objection) return { ...objection, seen };
    const others = [
      ...[contents.fixturesKept(work, files), passed.found, empty, ...found, contents.rulesEdited(context, files)],
      ...[criteriaLeftOut(task, work.progress), await missingNamesCited(work, passed)],
    ];
    const all = [...proved.found, ...others.filter((one) => one !== undefined)];
    return { ...proved, shown: { ...proved.shown, ...shown }, found: all, seen };
  }

  /** Checks accepted work again if it has moved to another base, or has waited for a resume. */
  async confirm(): Promise<Objection | undefined> {
    const { context } = this;
    const { work } = context;
    const { unchecked, proved: earlier } = work.progress;
    if (!unchecked) return undefined;
    const change = await work.stage();
    const objection = (await contents.mergeResolved(work)) ?? contents.protectedPathsUntouched(context, change.files);
    const passed = objection ?? (await checksPass(context, change, "accepted"));
    const proved = "why" in passed ? passed : await this.prove(passed, "landing");
    if ("why" in proved) return proved;

    const kept = earlier?.findings.filter(({ kind }) => !proved.found.some((found) => found.kind === kind));
    const { new_tests, ...ofChecks } = proved.shown;
    this.record({ ...proved, shown: { new_tests, ...earlier?.proof, ...ofChecks } }, kept);
    return undefined;
  }

  /** Runs the landing's checks early, on a tree that includes other tasks' work. The landing reuses the results. */
  async checkAhead({ tree, ahead, isStillValid }: LandingGuess): Promise<void> {
    const { state, task, scope, work, checker } = this.context;
    const checks = [...checksOf(checker.terms), ...earlierChecks(this.context, ahead)];
    const isLast = finishesSession(state, [...ahead, task.id]);
    const guard = <T>(check: () => Promise<T>): Promise<T> =>
      isStillValid() ? scope.guard(check) : Promise.reject(new Error("the tasks ahead have changed"));
    // In a checkout of its own, since the evaluator or the next case may need the task's meanwhile.
    const own = checker.another({ progress: scope.record, guard, needsNewCheckout: isLast });
    const runner = onCleanCheckout(own, workOf(work.progress).base, isLast);
    const { failure } = await runner.run(tree, checks, "ahead").finally(() => own.close());
    if (failure && !failure.isSetup) scope.record({ type: "tree_failed", tree, command: failure.command });
  }

  /** Records what the gates established, unless the journal already has exactly that. */
  record({ shown, found, change, isFresh, results }: ProvedWork, kept: Finding[] = []): void {
    const { scope, work, checker } = this.context;
    const facts = {
      proof: shown,
      cold: isFresh,
      recipe: checker.setup.recipe,
      passed: results.flatMap(({ command, ok }) => (ok ? command : [])),
      broken: found
        .flatMap(({ kind, facts }) => (kind === "earlier_check_fails" ? facts.checks : []))
        .map(({ command }) => command),
      files: change.files.slice(0, MOST_FILES).map(({ status, path }) => ({ status, path })),
      findings: [...kept, ...findingsInOrder(found)],
    };
    const { proved } = work.progress;
    if (!proved || !isDeepStrictEqual(asStored(proved), asStored({ ...proved, ...facts })))
      scope.record({ type: "work_proved", ...facts });
  }

  /** The gates that cost less than the checks. */
  private async inspect(staged: Change): Promise<Change | Objection> {
    const { context } = this;
    const { work } = context;
    const tidy = await contents.withoutJunk(work, staged);
    const change = "why" in tidy ? tidy : await contents.preCommitPasses(context, this.hooks, tidy);
    if ("why" in change) return change;
    return (
      (await contents.submodulesUntouched(context, change)) ??
      contents.conflictsResolved(work, change.files) ??
      (await contents.mergeResolved(work)) ??
      contents.protectedPathsUntouched(context, change.files) ??
      (await contents.folderRulesShown(context, change.files)) ??
      contents.binaryFilesIntended(work, change.files) ??
      change
    );
  }

  private async prove(passed: PassedWork, at: "case" | "landing"): Promise<ProvedWork | Objection> {
    const { state, task, work } = this.context;
    const { tree, files } = passed.change;
    const { failingTrees, returned, case: submitted } = work.progress;
    const proof = await (at === "case" ? prove : proveAgain)(passed, {
      earlier: await checksBeneath(this.context),
      hasFailed: (command) => failingTrees.includes(`${tree} ${command}`),
      outdatedTests: submitted?.outdated_tests,
      baseHasConflicts: work.merges !== undefined && files.some(({ patch }) => /^-<{7,} HEAD/m.test(patch)),
      meantToFail: passed.meantToFail,
      endsAt: (one) => this.objectionFor(one, at) !== undefined,
    });
    if (proof.outage) throw checksBroken(proof.outage, task.id);
    const [last, failure] = [proof.found.at(-1), proof.stillFailing[0]];
    const mayInsist = at === "landing" || returned.includes("red_tests");
    const objection =
      (failure && stillFailingObjection(state, task, failure, mayInsist)) ??
      hiddenTestsObjection(state, proof.found) ??
      (last && this.objectionFor(last, at));
    return objection ?? { ...passed, ...proof };
  }

  /** A case may break earlier checks that its worker was told about; a landing, those that its evaluator saw. */
  private objectionFor(found: Found, at: "case" | "landing"): Objection | undefined {
    const { work, config } = this.context;
    const { progress } = work;
    const known = at === "case" ? progress.returnedForChecks : (progress.proved?.broken ?? []);
    return objectionFor(found, progress, (check) => known.includes(config.secrets.mask(check)));
  }
}
