import type { Node } from "jsonc-parser";
import type { Findings, Source } from "../source.ts";
import { type Meaning, PLAIN_SPELLINGS, plainKey } from "../spellings.ts";
import { type Property, propertiesOf } from "./json-tree.ts";

export interface Item {
  node: Node;
  group?: string;
}

/** A task list, and the objects around it whose other keys describe the file. */
export interface Found {
  items: Item[];
  owners: Node[];
  list?: Node;
}

export function spelled(node: Node, meaning: Meaning): Property[] {
  const properties = propertiesOf(node);
  return PLAIN_SPELLINGS[meaning].flatMap((spelling) => properties.filter(({ key }) => plainKey(key) === spelling));
}

const has = (node: Node, meaning: Meaning): boolean => spelled(node, meaning).length > 0;
const elements = ({ type, children = [] }: Node): Node[] => (type === "array" ? children : []);
const holdsObjects = (node: Node): boolean => elements(node).some(({ type }) => type === "object");
const hasFlags = (list: Node): boolean => elements(list).some((node) => has(node, "flag"));
const looksLikeTask = (node: Node): boolean =>
  (has(node, "title") || has(node, "description")) && (has(node, "flag") || has(node, "criteria"));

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
    return (this.tagsOf(root).length > 0 ? this.underTag(root) : undefined) ?? direct ?? this.underOtherKey(root);
  }

  /** Under a known key, or else in phases or milestones of any name. */
  private inObject(node: Node): Found | undefined {
    const known = this.knownList(node);
    if (known && elements(known).length > 0 && holdsObjects(known))
      return { items: this.itemsOf(known), owners: [node], list: known };
    const groups = propertiesOf(node).find(({ value }) => elements(value).some((group) => this.isGroup(group)))?.value;
    if (groups) return { items: this.fromGroups(groups), owners: [node], list: groups };
    return known && { items: this.itemsOf(known), owners: [node], list: known };
  }

  private knownList(node: Node): Node | undefined {
    const lists = spelled(node, "list").filter(({ value }) => value.type === "array" || looksLikeTask(value));
    const rank = ({ value }: Property): number => Number(holdsObjects(value)) + Number(hasFlags(value));
    const [best, rival] = lists.sort((a, b) => rank(b) - rank(a));
    if (best && rival && holdsObjects(rival.value) && rank(rival) === rank(best)) {
      this.findings.error(
        this.source.at(rival.node.offset),
        `both "${best.key}" and "${rival.key}" could be the task list. Rename one, or join them.`,
      );
    }
    return best?.value;
  }

  private isGroup(node: Node): boolean {
    const inner = propertiesOf(node).some(({ value }) => elements(value).some((child) => this.isGroup(child)));
    return inner || spelled(node, "list").some(({ value }) => holdsObjects(value));
  }

  private fromGroups(groups: Node): Item[] {
    return elements(groups).flatMap((node) => {
      const group = spelled(node, "title")[0]?.value.value;
      const items = this.isGroup(node) ? (this.inObject(node)?.items ?? []) : [];
      if (items.length === 0 && looksLikeTask(node) && !has(node, "list"))
        this.findings.warn(this.source.at(node.offset), "this group holds no task list, so nothing in it is run");
      return items.map((item) => ({ ...item, group: item.group ?? (typeof group === "string" ? group : undefined) }));
    });
  }

  /** Subtasks stay part of their task, unless only they have flags: then their parent is just a heading. */
  private itemsOf(list: Node): Item[] {
    if (list.type === "object") return [{ node: list }];
    const flaggedInside = (node: Node): boolean => spelled(node, "list").some(({ value }) => hasFlags(value));
    const areHeadings =
      !hasFlags(list) &&
      elements(list).every((node) => has(node, "list") && !has(node, "criteria")) &&
      elements(list).some(flaggedInside);
    return areHeadings ? this.fromGroups(list) : elements(list).map((node) => ({ node }));
  }

  private tagsOf(root: Node): Property[] {
    return propertiesOf(root).filter(
      ({ value }) =>
        this.isGroup(value) ||
        spelled(value, "list").some((list) => list.value.type === "array" && !list.value.children?.length),
    );
  }

  /** Task Master keeps one list for each tag. */
  private underTag(root: Node, wanted?: string): Found | undefined {
    const tags = this.tagsOf(root);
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
    return found && { ...found, owners: [tag.value, root], list: found.list };
  }

  private underOtherKey(root: Node): Found | undefined {
    const [only, other] = propertiesOf(root).filter(
      ({ value }) => holdsObjects(value) && elements(value).every(looksLikeTask),
    );
    if (only && other)
      this.findings.fail(
        this.source.at(other.node.offset),
        `both "${only.key}" and "${other.key}" could be the task list. Rename the right one to "tasks".`,
      );
    return only && { items: this.itemsOf(only.value), owners: [root], list: only.value };
  }
}
