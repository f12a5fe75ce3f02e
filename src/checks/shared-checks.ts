import { CleanCheckout } from "./clean-checkout.ts";
import type { CheckResult } from "./runs/check-result.ts";
import { type CheckParts, Setup } from "./setup.ts";
import type { Terms } from "./terms.ts";

/** What all the checks of one process share: the clean checkouts, and what is known of earlier runs. */
export class SharedChecks {
  /** Checkouts are reused from task to task, so there are only as many as were ever needed at once. */
  private readonly checkouts: CleanCheckout[] = [];
  readonly idle: CleanCheckout[] = [];
  private readonly setups = new Map<string, Setup>();
  private readonly failureStreaks = new Map<string, number>();

  constructor(readonly parts: CheckParts) {}

  setupFor(terms: Terms): Setup {
    const key = JSON.stringify([terms.setup, terms.setupInputs, terms.directory]);
    const setup = this.setups.get(key) ?? new Setup(this.parts, terms);
    this.setups.set(key, setup);
    return setup;
  }

  /** Records a command's result for a case. True at its 2nd, 4th, 8th and so on failure in a row, across all tasks. */
  keepsFailing({ command, ok }: Pick<CheckResult, "command" | "ok">): boolean {
    const streak = ok ? 0 : (this.failureStreaks.get(command) ?? 0) + 1;
    this.failureStreaks.set(command, streak);
    return streak >= 2 && Number.isInteger(Math.log2(streak));
  }

  newCheckout(): CleanCheckout {
    const checkout = new CleanCheckout(this.parts.workspace, `proof-${this.checkouts.length + 1}`);
    this.checkouts.push(checkout);
    return checkout;
  }

  async close(): Promise<void> {
    this.idle.length = 0;
    await Promise.all(this.checkouts.splice(0).map((checkout) => checkout.close()));
  }
}
