import { formatCents } from "./money.js";
import { parseAmount } from "./parse.js";
import { split } from "./split.js";

export function receipt(amount, names) {
  const shares = split(parseAmount(amount), names.length);
  return names.map((name, index) => `${name}: ${formatCents(shares[index])}`).join("\n");
}
