import { SECOND } from "../../support/index.ts";

/** Why a destination did not take a notification. */
export interface DeliveryFailure {
  cause: string;
  /** The Retry-After header: seconds, or a date. */
  retryAfter?: string;
}

/** How long the destination asked Tilth to wait, if it did. */
export function statedWait({ retryAfter = "" }: DeliveryFailure, now: number): number | undefined {
  const wait = /[a-z]/i.test(retryAfter) ? Date.parse(retryAfter) - now : Number.parseFloat(retryAfter) * SECOND;
  return wait > 0 ? wait : undefined;
}
