import type { Budget, BudgetsLeft } from "./budget.ts";

/** What to tell a worker. A count of iterations is exact, and what another budget has room for is an estimate. */
export interface TurnWarning {
  turns: number;
  isEstimate: boolean;
  isLast: boolean;
}

/** One turn to submit the case, and one to fix whatever is sent back. */
const LAST_TURNS = 2;
/** A session's budget is shared by all its tasks, so being 80% spent says little of what this task has left. */
const SOON_BY_ESTIMATE = 8;
const TURNS_COMPARED = 3;

/** Decides when to warn a worker that its turns are running out: once early, and once at the very end. */
export class TurnWarnings {
  private readonly soonByCount: number;
  private readonly warned = new Set<string>();
  /** What each budget had left before the latest turns, oldest first. */
  private readonly history: BudgetsLeft[] = [];

  constructor(private readonly budget: Budget) {
    this.soonByCount = Math.floor(budget.iterationsLeft / 5);
    // The brief has just given the count.
    if (budget.iterationsLeft <= LAST_TURNS) this.warned.add("last false");
  }

  /** Asked before each turn. */
  next(): TurnWarning | undefined {
    const [counted, estimated] = [this.budget.iterationsLeft, this.estimateTurnsLeft()];
    const isEstimate = estimated < counted;
    const turns = Math.max(1, Math.min(counted, estimated));
    if (turns > Math.max(LAST_TURNS, isEstimate ? SOON_BY_ESTIMATE : this.soonByCount)) return undefined;
    const isLast = turns <= LAST_TURNS;
    const key = `${isLast ? "last" : "soon"} ${isEstimate}`;
    if (this.warned.has(key)) return undefined;
    this.warned.add(key);
    return { turns, isEstimate, isLast };
  }

  /** Estimates from the most expensive recent turn, including whatever other tasks spent meanwhile. */
  private estimateTurnsLeft(): number {
    const { history } = this;
    const now = this.budget.hardBudgetsLeft;
    history.push(now);
    history.splice(0, history.length - TURNS_COMPARED - 1);
    const estimates = [...now].map(([key, { left, needed }]) => {
      const lefts = history.map((earlier) => earlier.get(key)?.left ?? left);
      const perTurn = Math.max(0, ...lefts.slice(1).map((after, index) => (lefts[index] ?? after) - after));
      return perTurn > 0 ? Math.floor((left - needed) / perTurn) : Number.POSITIVE_INFINITY;
    });
    return Math.min(...estimates);
  }
}
