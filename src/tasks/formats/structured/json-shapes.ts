import type { Node } from "jsonc-parser";
import { type Meaning, PLAIN_SPELLINGS, plainKey } from "../../file/spellings.ts";
import { statusOf } from "../../file/status.ts";
import type { Task } from "../../plan.ts";
import { type Property, propertiesOf } from "./json-tree.ts";

export function propertiesMeaning(node: Node, meaning: Meaning): Property[] {
  const rank = ({ key }: Property): number => PLAIN_SPELLINGS[meaning].indexOf(plainKey(key));
  return propertiesOf(node)
    .filter((property) => rank(property) >= 0)
    .sort((a, b) => rank(a) - rank(b));
}

export function flagsOf(node: Node): Property[] {
  return propertiesMeaning(node, "flag").filter(({ value }) => value.type !== "array" && value.type !== "object");
}

export const hasProperty = (node: Node, meaning: Meaning): boolean => propertiesMeaning(node, meaning).length > 0;
export const elementsOf = ({ type, children = [] }: Node): Node[] => (type === "array" ? children : []);
export const containsObjects = (node: Node): boolean => elementsOf(node).some(({ type }) => type === "object");
export const hasFlags = (list: Node): boolean => elementsOf(list).some((node) => hasProperty(node, "flag"));
export const isNamed = (node: Node): boolean => hasProperty(node, "title") || hasProperty(node, "description");
export const looksLikeTask = (node: Node): boolean =>
  isNamed(node) && (hasProperty(node, "flag") || hasProperty(node, "criteria"));

export const hasEmptyList = (node: Node): boolean =>
  propertiesMeaning(node, "list").some(({ value }) => value.type === "array" && elementsOf(value).length === 0);

/** Whether a node contains a task list, directly or in nested groups. */
export function isGroup(node: Node): boolean {
  return (
    propertiesMeaning(node, "list").some(({ value }) => containsObjects(value)) ||
    propertiesOf(node).some(({ value }) => elementsOf(value).some(isGroup))
  );
}

export function taskLikeListsOf(node: Node): Property[] {
  return propertiesOf(node).filter(({ value }) => containsObjects(value) && elementsOf(value).every(looksLikeTask));
}

/** Lists under a key such as "items", which means tasks only in a group. */
export function itemListsOf(node: Node, isTask = isNamed): Property[] {
  return propertiesMeaning(node, "items").filter(({ value }) => elementsOf(value).some(isTask));
}

export const hasTaskItems = (node: Node): boolean => itemListsOf(node, looksLikeTask).length > 0;

/** Whether a property's key names phases or the like, and those contain tasks under any key. */
export function containsPhases({ key, value }: Property): boolean {
  const containsTasks = (phase: Node): boolean =>
    itemListsOf(phase).length + taskLikeListsOf(phase).length > 0 || propertiesOf(phase).some(containsPhases);
  return PLAIN_SPELLINGS.groups.includes(plainKey(key)) && elementsOf(value).some(containsTasks);
}

/** The members of a group's task lists, at any depth. */
function membersOf(group: Node): Node[] {
  const listed = propertiesMeaning(group, "list").flatMap(({ value }) => elementsOf(value));
  return [...listed, ...propertiesOf(group).flatMap(({ value }) => elementsOf(value).flatMap(membersOf))];
}

/**
 * The entries of a list that are only headings for tasks, as opposed to tasks with subtasks. A key such as "tasks" says
 * that its entries are tasks, so overruling it takes more evidence than for a bare array or "features".
 */
export function headingsIn(list: Node, key?: string): Set<Node> {
  const saysTasks = key !== undefined && plainKey(key) !== "features" && PLAIN_SPELLINGS.list.includes(plainKey(key));
  const listHasFlags = hasFlags(list);
  const isHeading = (node: Node): boolean => {
    const members = isGroup(node) ? membersOf(node) : itemListsOf(node).flatMap(({ value }) => elementsOf(value));
    if (members.some((member) => hasProperty(member, "criteria"))) return true;
    const flaggedInside = members.some((member) => hasProperty(member, "flag"));
    if (saysTasks) return flaggedInside && !listHasFlags;
    return flaggedInside || (members.some(isNamed) && flagsOf(node).every((flag) => plainKey(flag.key) === "status"));
  };
  const candidates = elementsOf(list).filter(
    (node) =>
      (isGroup(node) || hasEmptyList(node) || (!saysTasks && hasTaskItems(node))) && !hasProperty(node, "criteria"),
  );
  return new Set(candidates.some(isHeading) ? candidates : []);
}

/** A group's status, if it is one that its tasks inherit. */
export function closedStatusOf(group: Node): Task["status"] | undefined {
  const statuses = flagsOf(group).map(({ value }) => statusOf(value.value));
  if (statuses.includes("cancelled")) return "cancelled";
  return statuses[0] === "done" ? "done" : undefined;
}
