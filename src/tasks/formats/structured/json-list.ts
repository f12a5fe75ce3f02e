import type { Node } from "jsonc-parser";
import type { TaskEntry } from "../../file/interpret.ts";
import type { LintMessages, Source } from "../../file/source.ts";
import { PLAIN_SPELLINGS, plainKey } from "../../file/spellings.ts";
import { notRunWord } from "../../file/status.ts";
import {
  closedStatusOf,
  containsObjects,
  containsPhases,
  elementsOf,
  flagsOf,
  hasEmptyList,
  hasFlags,
  hasTaskItems,
  headingsIn,
  isGroup,
  itemListsOf,
  looksLikeTask,
  propertiesMeaning,
  taskLikeListsOf,
} from "./json-shapes.ts";
import { type Property, propertiesOf } from "./json-tree.ts";

export interface ListedTask extends Pick<TaskEntry, "group" | "groupStatus"> {
  node: Node;
}

/** A task list, and the objects around it whose other keys describe the file. */
export interface FoundList {
  items: ListedTask[];
  owners: Node[];
  list?: Node;
}

/** Groups with a known key for their task lists are preferred to groups without one. */
const isSure = ({ value }: Property): boolean => elementsOf(value).some(isGroup);

/** The lists of phases, milestones or the like, under keys of any name but a task list's. */
function groupListsOf(node: Node): Property[] {
  const known = propertiesMeaning(node, "list").map(({ value }) => value);
  return propertiesOf(node).filter((list) => !known.includes(list.value) && (isSure(list) || containsPhases(list)));
}

function tagsOf(root: Node): Property[] {
  return propertiesOf(root).filter(({ value }) => isGroup(value) || hasEmptyList(value));
}

/** Finds the tasks in a JSON document of any supported shape. */
export class ListFinder {
  constructor(
    private readonly source: Source,
    private readonly messages: LintMessages,
  ) {}

  find(root: Node, tag?: string): FoundList {
    const found = tag === undefined ? this.inDocument(root) : this.underTag(root, tag);
    const hint = 'put the tasks in a list under "tasks", or write a starter file with `tilth init`';
    return found ?? this.messages.fail(this.source.at(root.offset), "this is not a task list.", hint);
  }

  private inDocument(root: Node): FoundList | undefined {
    if (root.type === "array") return { items: this.itemsOf(root), owners: [] };
    const direct = this.inObject(root);
    if (direct?.items.length) return direct;
    const tags = tagsOf(root);
    if (direct ? tags.some(({ key }) => plainKey(key) === "master") : tags.length > 0) return this.underTag(root);
    if (!direct) return this.underOtherKey(root);
    // An empty list means that nothing is left to do, even if there is an archive of tasks beside it.
    for (const other of [...tags.filter(({ value }) => isGroup(value)), ...taskLikeListsOf(root)])
      if (other.value !== direct.list)
        this.messages.warn(
          this.source.at(other.node.offset),
          `the task list is empty, and "${other.key}" is not run.`,
          "if it contains the tasks, remove the empty list",
        );
    return direct;
  }

  /** Under a known key, or else in phases or milestones of any name. */
  private inObject(node: Node): FoundList | undefined {
    const known = this.knownList(node);
    const groupLists = groupListsOf(node).sort((a, b) => Number(isSure(b)) - Number(isSure(a)));
    const [groups, ...others] = groupLists;
    if (known && containsObjects(known.value)) {
      const areGroups = headingsIn(known.value, known.key).size > 0;
      const areTasks = !areGroups && elementsOf(known.value).some(looksLikeTask);
      for (const other of groupLists) {
        if (areTasks || !isSure(other)) this.warnOfUnread(other, known);
        else this.refuseAmbiguous(known, other);
      }
    } else if (groups) {
      for (const other of others) {
        if (isSure(other) === isSure(groups)) this.refuseAmbiguous(groups, other);
        else this.warnOfUnread(other, groups);
      }
      return { items: this.fromGroups(groups.value), owners: [node], list: groups.value };
    }
    return known && { items: this.itemsOf(known.value, known.key), owners: [node], list: known.value };
  }

  private knownList(node: Node): Property | undefined {
    return this.bestOf(
      propertiesMeaning(node, "list").filter(({ value }) => value.type === "array" || looksLikeTask(value)),
    );
  }

  private bestOf(lists: Property[]): Property | undefined {
    const rank = ({ value }: Property): number => Number(containsObjects(value)) + Number(hasFlags(value));
    const [best, ...others] = lists.sort((a, b) => rank(b) - rank(a));
    if (!best) return undefined;
    for (const other of others.filter(({ value }) => containsObjects(value))) {
      if (rank(other) === rank(best)) this.refuseAmbiguous(best, other);
      else this.warnOfUnread(other, best);
    }
    return best;
  }

  private refuseAmbiguous(one: Property, other: Property): void {
    this.messages.error(
      this.source.at(other.node.offset),
      `both "${one.key}" and "${other.key}" could be the task list.`,
      "join them, or move one to another file",
    );
  }

  private warnOfUnread(unread: Property, chosen: Property): void {
    this.messages.warn(
      this.source.at(unread.node.offset),
      `"${unread.key}" is not run, since "${chosen.key}" is the task list.`,
      `if it contains tasks, move them to "${chosen.key}"`,
    );
  }

  private fromGroups(groups: Node): ListedTask[] {
    // If some phases use a known key for their tasks, a list under another key is risks or the like.
    const underAnyKey = !elementsOf(groups).some((node) => isGroup(node) || itemListsOf(node).length > 0);
    return elementsOf(groups).flatMap((node) => this.fromGroup(node, underAnyKey));
  }

  private listOfGroup(node: Node, inner: Property[], underAnyKey: boolean): Property | undefined {
    const known = isGroup(node) ? this.knownList(node) : undefined;
    if (known && containsObjects(known.value)) return known;
    const isOwn = ({ value }: Property): boolean => !inner.some((groups) => groups.value === value);
    const lists = itemListsOf(node).filter(isOwn);
    return this.bestOf(lists.length === 0 && underAnyKey ? taskLikeListsOf(node).filter(isOwn) : lists);
  }

  /** A group's own tasks and those of the groups inside it, in the file's order. */
  private fromGroup(node: Node, underAnyKey = false): ListedTask[] {
    const inner = groupListsOf(node);
    const own = this.listOfGroup(node, inner, underAnyKey);
    const items = [
      ...(own ? this.itemsOf(own.value, own.key) : []),
      ...inner.flatMap(({ value }) => this.fromGroups(value)),
    ].sort((a, b) => a.node.offset - b.node.offset);
    const title: unknown = propertiesMeaning(node, "title")[0]?.value.value;
    const status = closedStatusOf(node);
    const word = notRunWord(flagsOf(node).map(({ value }) => value.value));
    if (word && items.length > 0)
      this.messages.warn(this.source.at(node.offset), `this group is ${word}, so nothing in it is run`);
    if (!status) this.warnOfLeftovers(node, own, items);
    return items.map((item) => ({
      node: item.node,
      group: item.group ?? (typeof title === "string" ? title : undefined),
      groupStatus: item.groupStatus ?? status,
    }));
  }

  private warnOfLeftovers(group: Node, own: Property | undefined, items: ListedTask[]): void {
    const lists = [
      ...propertiesMeaning(group, "list"),
      ...propertiesMeaning(group, "items"),
      ...taskLikeListsOf(group),
    ];
    const unread = lists.find(({ value }) => elementsOf(value).length > 0);
    if (items.length === 0 && (unread || looksLikeTask(group))) {
      const hint = unread && `if "${unread.key}" contains tasks, list them under "tasks", each with a title`;
      this.messages.warn(this.source.at(group.offset), "this group has no task list, so nothing in it is run.", hint);
    }
    if (own && PLAIN_SPELLINGS.list.includes(plainKey(own.key)))
      for (const other of itemListsOf(group).filter((list) => !isSure(list))) this.warnOfUnread(other, own);
  }

  private itemsOf(list: Node, key?: string): ListedTask[] {
    if (list.type === "object") return [{ node: list }];
    const headings = headingsIn(list, key);
    return elementsOf(list).flatMap((node) => (headings.has(node) ? this.fromGroup(node) : { node }));
  }

  /** Task Master keeps one list for each tag. */
  private underTag(root: Node, wanted?: string): FoundList | undefined {
    const tags = tagsOf(root);
    const named =
      tags.find(({ key }) => key === wanted) ?? tags.find(({ key }) => plainKey(key) === plainKey(wanted ?? "master"));
    const tag = named ?? (wanted === undefined && tags.length === 1 ? tags[0] : undefined);
    if (!tag) {
      const names = tags.map(({ key }) => key).join(", ");
      const hint =
        tags.length > 0 ? `choose one of ${names} with \`--tag\`` : "leave out `--tag`, since it has no tags";
      this.messages.fail(this.source.at(root.offset), `this file has no tag "${wanted ?? "master"}".`, hint);
    }
    const found = this.inObject(tag.value);
    return found && { ...found, owners: [tag.value, root] };
  }

  private underOtherKey(root: Node): FoundList | undefined {
    const taskLike = taskLikeListsOf(root);
    const [only, other] =
      taskLike.length > 0 ? taskLike : propertiesOf(root).filter(({ value }) => elementsOf(value).some(hasTaskItems));
    if (only && other)
      this.messages.fail(
        this.source.at(other.node.offset),
        `both "${only.key}" and "${other.key}" could be the task list.`,
        'rename the right one to "tasks"',
      );
    return only && { items: this.itemsOf(only.value, only.key), owners: [root], list: only.value };
  }
}
