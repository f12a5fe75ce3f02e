import { Halted } from "../../governor/index.ts";
import type { Verdict } from "../../tools/index.ts";

/** Reviews in a row that may end without a verdict. */
const MOST_SILENT_REVIEWS = 3;

/** A missing verdict is the evaluator's fault, so it is asked again and the worker is not. */
export async function insistOnVerdict(review: () => Promise<Verdict | undefined>): Promise<Verdict> {
  for (let reviews = 0; reviews < MOST_SILENT_REVIEWS; reviews++) {
    const verdict = await review();
    if (verdict) return verdict;
  }
  throw new Halted({
    reason: "no_verdict",
    message: `the evaluator gave no valid verdict in ${MOST_SILENT_REVIEWS} reviews running. See what it said with tilth logs, or choose another with --evaluator-model`,
  });
}
