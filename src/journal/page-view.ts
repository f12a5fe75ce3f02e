import { firstOf, plural } from "../support/index.ts";
import type { PageView } from "./values.ts";

/** A page's facts in a line, for the models and for people. */
export function describePageView({ status, overflow, errors, blocked }: PageView): string {
  return [
    status ? `status ${status}` : "no answer",
    status && (overflow > 0 ? `overflows sideways by ${overflow} px` : "no sideways overflow"),
    errors.length > 0 && plural(errors.length, "error"),
    blocked.length > 0 && `kept from reaching ${firstOf(blocked, 3).join(", ")}`,
  ]
    .filter(Boolean)
    .join("; ");
}
