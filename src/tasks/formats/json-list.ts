import type { Node } from "jsonc-parser";
import type { Entry } from "../interpret.ts";
import type { Findings, Source } from "../source.ts";
import { plainKey } from "../spellings.ts";
import {
  closedStatusOf,
  elements,
  hasEmptyList,
  hasFlags,
  headingsIn,
  holdsObjects,
  isGroup,
  looksLikeTask,
  spelled,
} from "./json-shapes.ts";
import { type Property, propertiesOf } from "./json-tree.ts";

export interface Item extends Pick<Entry, "group" | "groupStatus"> {
  node: Node;
}

/** A task list, and the objects around it whose other keys describe the file. */
export interface Found {
  items: Item[];
  owners: Node[];
  list?: Node;
}

/** The lists of phases, milestones or the like, under keys of any name but a task list's. */
function groupListsOf(node: Node): Property[] {
  const known = spelled(node, "list").map(({ value }) => value);
  return propertiesOf(node).filter(({ value }) => !known.includes(value) && elements(value).some(isGroup));
}

function tagsOf(root: Node): Property[] {
  return propertiesOf(root).filter(({ value }) => isGroup(value) || hasEmptyList(value));
}

function taskLikeListsOf(root: Node): Property[] {
  return propertiesOf(root).filter(({ value }) => holdsObjects(value) && elements(value).every(looksLikeTask));
}

/** Finds the tasks in a JSON document of any of the shapes that people use. */
export class ListFinder {
  constructor(
    private readonly source: Source,
    private readonly findings: Findings,
  ) {}

  find(root: Node, tag?: string): Found {
    const found = tag === undefined ? this.inDocument(root) : this.underTag(root, tag);
    const advice = 'Put the tasks in a list under "tasks"; tilth init writes a starter.';
    return found ?? this.findings.fail(this.source.at(root.offset), `this is no task list. ${advice}`);
  }

  private inDocument(root: Node): Found | undefined {
    if (root.type === "array") return { items: this.itemsOf(root), owners: [] };
    const direct = this.inObject(root);
    if (direct?.items.length) return direct;
    const tags = tagsOf(root);
    if (direct ? tags.some(({ key }) => plainKey(key) === "master") : tags.length > 0) return this.underTag(root);
    if (!direct) return this.underOtherKey(root);
    // An empty list means that nothing is left to do, whatever an archive beside it holds.
    for (const other of [...tags.filter(({ value }) => isGroup(value)), ...taskLikeListsOf(root)])
      if (other.value !== direct.list)
        this.findings.warn(
          this.source.at(other.node.offset),
          `the task list is empty, and "${other.key}" is not run. If it holds the tasks, remove the empty list.`,
        );
    return direct;
  }

  /** Under a known key, or else in phases or milestones of any name. */
  private inObject(node: Node): Found | undefined {
    const known = this.knownList(node);
    const groupLists = groupListsOf(node);
    const [groups, rival] = groupLists;
    if (known && holdsObjects(known.value)) {
      const areGroups = headingsIn(known.value, known.key).size > 0;
      const areTasks = !areGroups && elements(known.value).some(looksLikeTask);
      for (const other of groupLists) {
        if (areTasks) this.warnOfUnread(other, known);
        else this.refuseRivals(known, other);
      }
    } else if (groups) {
      if (rival) this.refuseRivals(groups, rival);
      return { items: this.fromGroups(groups.value), owners: [node], list: groups.value };
    }
    return known && { items: this.itemsOf(known.value, known.key), owners: [node], list: known.value };
  }

  private knownList(node: Node): Property | undefined {
    const lists = spelled(node, "list").filter(({ value }) => value.type === "array" || looksLikeTask(value));
    const rank = ({ value }: Property): number => Number(holdsObjects(value)) + Number(hasFlags(value));
    const [best, ...others] = lists.sort((a, b) => rank(b) - rank(a));
    if (!best) return undefined;
    for (const other of others.filter(({ value }) => holdsObjects(value))) {
      if (rank(other) === rank(best)) this.refuseRivals(best, other);
      else this.warnOfUnread(other, best);
    }
    return best;
  }

  private refuseRivals(one: Property, other: Property): void {
    this.findings.error(
      this.source.at(other.node.offset),
      `both "${one.key}" and "${other.key}" could be the task list. Join them, or move one to another file.`,
    );
  }

  private warnOfUnread(unread: Property, chosen: Property): void {
    this.findings.warn(
      this.source.at(unread.node.offset),
      `"${unread.key}" is not run, since "${chosen.key}" is the task list. If it holds tasks, move them there.`,
    );
  }

  private fromGroups(groups: Node): Item[] {
    return elements(groups).flatMap((node) => this.fromGroup(node));
  }

  /** A group's own tasks and those of the groups inside it, in the file's order. */
  private fromGroup(node: Node): Item[] {
    const known = isGroup(node) ? this.knownList(node) : undefined;
    const items = [
      ...(known && holdsObjects(known.value) ? this.itemsOf(known.value, known.key) : []),
      ...groupListsOf(node).flatMap(({ value }) => this.fromGroups(value)),
    ].sort((a, b) => a.node.offset - b.node.offset);
    const title: unknown = spelled(node, "title")[0]?.value.value;
    const status = closedStatusOf(node);
    if (items.length === 0 && looksLikeTask(node) && !status)
      this.findings.warn(this.source.at(node.offset), "this group holds no task list, so nothing in it is run");
    return items.map((item) => ({
      node: item.node,
      group: item.group ?? (typeof title === "string" ? title : undefined),
      groupStatus: item.groupStatus ?? status,
    }));
  }

  private itemsOf(list: Node, key?: string): Item[] {
    if (list.type === "object") return [{ node: list }];
    const headings = headingsIn(list, key);
    return elements(list).flatMap((node) => (headings.has(node) ? this.fromGroup(node) : { node }));
  }

  /** Task Master keeps one list for each tag. */
  private underTag(root: Node, wanted?: string): Found | undefined {
    const tags = tagsOf(root);
    const named =
      tags.find(({ key }) => key === wanted) ?? tags.find(({ key }) => plainKey(key) === plainKey(wanted ?? "master"));
    const tag = named ?? (wanted === undefined && tags.length === 1 ? tags[0] : undefined);
    if (!tag) {
      const choice =
        tags.length > 0
          ? `Choose one of ${tags.map(({ key }) => key).join(", ")} with --tag.`
          : "It has no tags, so leave out --tag.";
      this.findings.fail(this.source.at(root.offset), `this file has no tag "${wanted ?? "master"}". ${choice}`);
    }
    const found = this.inObject(tag.value);
    return found && { ...found, owners: [tag.value, root] };
  }

  private underOtherKey(root: Node): Found | undefined {
    const [only, other] = taskLikeListsOf(root);
    if (only && other)
      this.findings.fail(
        this.source.at(other.node.offset),
        `both "${only.key}" and "${other.key}" could be the task list. Rename the right one to "tasks".`,
      );
    return only && { items: this.itemsOf(only.value, only.key), owners: [root], list: only.value };
  }
}
