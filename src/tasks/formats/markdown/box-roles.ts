// Separates the checkboxes that are work from those that only say how to verify it, undo it or follow it up.

import { type BoxRole, listedAs, plainListName, TESTING_LIST } from "../../file/list-names.ts";
import { type ChecklistItem, withParentSections } from "./checklist-items.ts";

type Placed = Pick<ChecklistItem, "id" | "title" | "label" | "section">;

const MAKES = /^\W*(\[\w+\] )*(add|write|create|implement|build|update|fix|extend|refactor|remove|document|cover)\b/i;
const CHECKS = /^\W*(verify|confirm|check|ensure|manual(ly)?|run|all|no)\b|\b(pass(es)?|works?|green)\W*$/i;

/** The label and the headings above a box, the nearest first. The page's title is left out. */
function namesOver({ label, section }: Placed): string[] {
  const headings = withParentSections(section).flatMap(({ heading, isTitle }) => (isTitle ? [] : heading));
  return [label ?? "", ...headings].map(plainListName);
}

/** What the headings over a box are known to mean, if anything. */
export function meaningOver(item: Placed): BoxRole | "work" | "testing" | undefined {
  const names = namesOver(item);
  return listedAs(names) ?? (names.some((name) => TESTING_LIST.test(name)) ? "testing" : undefined);
}

/** The role of a box, or undefined if it is work. */
export function roleOf(item: Placed): BoxRole | undefined {
  const names = namesOver(item);
  const role = listedAs(names);
  const [isNumbered, makes] = [/^(T|TASK)?-?\d/.test(item.id ?? ""), MAKES.test(item.title)];
  if (role === "work" || (isNumbered && makes && role !== "context")) return undefined;
  // "Create a user" may be work under Validation, but not under Manual verification.
  const mayMake = makes && !item.label && !names.some((name) => /manual|verif|criteria/.test(name));
  if (role === "verification") return isNumbered || mayMake ? undefined : role;
  if (role) return role !== "rollback" && /^T/.test(item.id ?? "") ? undefined : role;
  const isCheck = !isNumbered && !makes && CHECKS.test(item.title) && names.some((name) => TESTING_LIST.test(name));
  return isCheck ? "verification" : undefined;
}

/** Whether an item's number or heading shows that it is a task. */
export function isSurelyWork(item: ChecklistItem): boolean {
  const isNamed = item.id !== undefined || /^\W*task \d/i.test(item.text);
  return !roleOf(item) && (isNamed || meaningOver(item) === "work");
}
