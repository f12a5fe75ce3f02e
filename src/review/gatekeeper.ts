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
import { stillRedObjection } from "./red-task.ts";
import type { ReviewContext } from "./review-context.ts";

/** The record travels with the session, and a report shows far fewer. */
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

  /** Until a gate sends the case back. `seen` is what its pages showed, if it came so far. */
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

  /** Accepted work that has moved to another base, or waited for a resume, is checked again where it now stands. */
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

  /** Runs the landing's checks ahead of time, on a tree that also holds other tasks' work. The landing looks them up. */
  async checkAhead({ tree, ahead, stillHolds }: LandingGuess): Promise<void> {
    const { state, task, scope, work, checker } = this.context;
    const checks = [...checksOf(checker.terms), ...earlierChecks(this.context, ahead)];
    const isLast = finishesSession(state, [...ahead, task.id]);
    const guard = <T>(check: () => Promise<T>): Promise<T> =>
      stillHolds() ? scope.guard(check) : Promise.reject(new Error("the tasks ahead have changed"));
    // In a checkout of its own, since the evaluator or the next case may need the task's meanwhile.
    const own = checker.another({ progress: scope.record, guard, needsNewCheckout: isLast });
    const runner = onCleanCheckout(own, workOf(work.progress).base, isLast);
    const { red } = await runner.run(tree, checks, "ahead").finally(() => own.close());
    if (red && !red.isSetup) scope.record({ type: "tree_failed", tree, command: red.command });
  }

  /** Journals what the gates established, unless the journal has just that already. */
  record({ shown, found, change, cold, results }: ProvedWork, kept: Finding[] = []): void {
    const { scope, work, checker } = this.context;
    const facts = {
      proof: shown,
      cold,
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
      wasRed: (command) => failingTrees.includes(`${tree} ${command}`),
      outdatedTests: submitted?.outdated_tests,
      baseHasConflicts: work.merges !== undefined && files.some(({ patch }) => /^-<{7,} HEAD/m.test(patch)),
      redTests: passed.redTests,
      endsAt: (one) => this.objectionFor(one, at) !== undefined,
    });
    if (proof.outage) throw checksBroken(proof.outage, task.id);
    const [last, red] = [proof.found.at(-1), proof.stillRed[0]];
    const mayInsist = at === "landing" || returned.includes("red_tests");
    const objection = (red && stillRedObjection(state, task, red, mayInsist)) ?? (last && this.objectionFor(last, at));
    return objection ?? { ...passed, ...proof };
  }

  /** A case may break the checks that its worker was told of. A landing, only those that its evaluator was told of. */
  private objectionFor(found: Found, at: "case" | "landing"): Objection | undefined {
    const { work, config } = this.context;
    const { progress } = work;
    const known = at === "case" ? progress.returnedForChecks : (progress.proved?.broken ?? []);
    return objectionFor(found, progress, (check) => known.includes(config.secrets.mask(check)));
  }
}
