import type { ModelFailure } from "./failures/failure.ts";
import { OUTPUT_LIMIT } from "./failures/failure-kind.ts";
import { DEFAULT_OUTPUT_LIMIT } from "./model.ts";

const RAISED_LIMITS = [64_000, 128_000];
/** A balance that covers less than this buys no useful reply. */
const SHORTEST_REPLY = 256;

/** The output limit that Tilth chooses for an endpoint, where one is needed and the user has set none. */
export class ChosenLimit {
  value = DEFAULT_OUTPUT_LIMIT;
  private accepted = DEFAULT_OUTPUT_LIMIT;
  private canRise = true;

  accept(sent: number): void {
    this.accepted = Math.max(this.accepted, sent);
  }

  /** Whether the limit is now above the one at which a reply was cut off. */
  raiseFrom(sent: number): boolean {
    if (this.canRise && this.value === sent) this.value = RAISED_LIMITS.find((limit) => limit > sent) ?? sent;
    return this.value > sent;
  }

  /** Undoes a raise that the endpoint has never accepted. Returns whether there was such a raise. */
  retreatFrom(sent: number): boolean {
    if (sent <= this.accepted) return false;
    this.value = this.accepted;
    this.canRise = false;
    return true;
  }
}

/** The lower output limit to try, when a balance is said to cover a shorter reply. */
export function affordableLimit({ kind, message, param }: ModelFailure, sent: number | undefined): number | undefined {
  const said = message.replace(/^HTTP \d+|https?:\S+|\$[\d.,]+/g, "").replace(/(?<=\d),(?=\d{3})/g, "");
  const asksForLess = OUTPUT_LIMIT.test(`${param} ${said}`) || /afford|(fewer|\d) (\w+ )?tokens/i.test(said);
  if (kind !== "quota" || !asksForLess || /prompt tokens/i.test(said)) return undefined;
  const counts = /afford\D{0,20}(\d+)/i.exec(said)?.slice(1) ?? said.match(/(?<![\w.-])\d+\b/g) ?? [];
  const stated = Math.min(...counts.map(Number));
  // A little under, since the balance falls with every call.
  const limit = Math.floor(
    stated < (sent ?? Number.POSITIVE_INFINITY) ? stated * 0.9 : (sent ?? DEFAULT_OUTPUT_LIMIT) / 2,
  );
  return limit >= SHORTEST_REPLY ? limit : undefined;
}
