export interface CallRequest {
  /** A conservative estimate. */
  promptTokens: number;
  outputLimit: number;
  /** The lowest output limit that is of any use to this call. */
  leastOutput?: number;
  /** The most that a token of this call can cost, in dollars. Absent when the price is unknown. */
  rates?: { input: number; output: number };
}

/** What the hard budgets have left. Infinite where there is none. */
export interface BudgetLeft {
  tokens: number;
  dollars: number;
}

export interface Reservation extends BudgetLeft {
  outputLimit: number;
}

/** A useful reply needs at least this many output tokens. */
const USEFUL_REPLY = 256;

/** A call's worst case, with its output limit lowered to fit, or else the cap that leaves too little for a reply. */
export function fitToBudget(call: CallRequest, room: BudgetLeft): Reservation | "maxTokens" | "maxDollars" {
  const { promptTokens, rates } = call;
  const useful = Math.min(call.leastOutput ?? USEFUL_REPLY, call.outputLimit);
  const byTokens = room.tokens - promptTokens;
  if (byTokens < useful) return "maxTokens";

  const dollarsForOutput = room.dollars - promptTokens * (rates?.input ?? 0);
  const byDollars = rates?.output ? dollarsForOutput / rates.output : Number.POSITIVE_INFINITY;
  if (dollarsForOutput < 0 || byDollars < useful) return "maxDollars";

  const outputLimit = Math.floor(Math.min(call.outputLimit, byTokens, byDollars));
  // A call of unknown price reserves all that is left, so that no second call can add to an overshoot.
  const dollars = rates ? promptTokens * rates.input + outputLimit * rates.output : Number.POSITIVE_INFINITY;
  return { outputLimit, tokens: promptTokens + outputLimit, dollars };
}
