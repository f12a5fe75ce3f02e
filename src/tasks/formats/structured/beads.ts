import { basename } from "node:path";
import type { Node } from "jsonc-parser";
import * as z from "zod";
import { clip, oneLine, paragraphs } from "../../../support/index.ts";
import { TOO_MANY_DEPENDENCIES } from "../../dependencies.ts";
import { isBlank, scalarSchema } from "../../file/fields.ts";
import type { TaskEntry } from "../../file/interpret.ts";
import { MOST_VALUES } from "../../file/size-limits.ts";
import { DEEPEST_NESTING, type LintMessages, type Source } from "../../file/source.ts";
import { statusOf } from "../../file/status.ts";
import { elementsOf } from "./json-shapes.ts";
import { propertiesOf } from "./json-tree.ts";

/** These change without a change to the work, and would make a task look reworded. */
const BOOKKEEPING =
  /_(at|count)$|^(_type|content_hash|source_repo|created_by|owner|assignee|compaction_level|original_size)$/;
const NOT_WORK = ["message", "gate", "agent", "role", "rig", "convoy", "event", "slot"];
const BLOCKING = ["blocks", "waits-for"];

const linkSchema = z.union([
  z.object({ depends_on_id: scalarSchema, type: z.string().default("blocks") }),
  scalarSchema.transform((id) => ({ depends_on_id: id, type: "blocks" })),
]);

interface Bead {
  entry: TaskEntry;
  id: string;
  get(key: string): unknown;
  /** The ids that its dependencies of these types lead to. */
  links(...types: string[]): string[];
  parent?: Bead;
  children: Bead[];
}

const hasKey = (node: Node, wanted: string): boolean => propertiesOf(node).some(({ key }) => key === wanted);

/** Other tools have an issue_type too, so in plain JSON only a dependency identifies Beads. */
export function isBeads({ path }: Source, tasks: Node[], isLines: boolean): boolean {
  const hasLink = (task: Node): boolean =>
    propertiesOf(task).some(
      ({ key, value }) => key === "dependencies" && elementsOf(value).some((link) => hasKey(link, "depends_on_id")),
    );
  if (["issues.jsonl", "beads.jsonl"].includes(basename(path))) return true;
  return tasks.some((task) => hasLink(task) || (isLines && hasKey(task, "issue_type")));
}

function toBead(entry: TaskEntry, messages: LintMessages): Bead {
  const get = (wanted: string): unknown => entry.fields.find(({ key }) => key === wanted)?.value;
  const links = [get("dependencies") ?? []].flat().map((link) => {
    const hint = 'write each one like {"depends_on_id": "a-1", "type": "blocks"}';
    return linkSchema.safeParse(link).data ?? messages.fail(entry.place, "a dependency cannot be read.", hint);
  });
  return {
    entry,
    id: scalarSchema.safeParse(get("id")).data ?? "",
    get,
    links: (...types) => links.filter(({ type }) => types.includes(type)).map((link) => link.depends_on_id),
    children: [],
  };
}

/** The bead, its parent, and so on up. */
function withAncestors(bead: Bead): Bead[] {
  const line = [bead];
  for (let up = bead.parent; up && line.length < DEEPEST_NESTING && !line.includes(up); up = up.parent) line.push(up);
  return line;
}

const isClosed = ({ get }: Bead): boolean => statusOf(get("status")) === "done";
const isHeading = (bead: Bead): boolean =>
  bead.get("issue_type") === "epic" && bead.children.length > 0 && !isClosed(bead);

/** Why Beads would not offer an issue as work, in cases that the common status words do not cover. */
function reasonNotToRun(bead: Bead): string | undefined {
  const { get, links, parent } = bead;
  if (get("status") === "pinned" || get("pinned") === true) return "it is pinned";
  if (get("is_template") === true) return "it is a template";
  if (NOT_WORK.includes(String(get("issue_type")))) return `its type is ${get("issue_type")}`;
  if (get("status") === "blocked" && links(...BLOCKING).length === 0) return "it is marked as blocked";
  if (!isBlank(get("defer_until"))) return "it has a defer_until";
  if (links("conditional-blocks").length > 0) return "it is only for when another issue fails";
  return parent && withAncestors(parent).some((up) => up.get("status") === "deferred")
    ? "its parent is deferred"
    : undefined;
}

/** What blocks a parent blocks its children, and to wait for an epic is to wait for what is in it. */
function blockersOf(bead: Bead, byId: Map<string, Bead>): string[] {
  const line = withAncestors(bead);
  const isInSameEpic = (id: string, up: Bead): boolean => {
    const other = byId.get(id);
    return other !== undefined && up !== bead && withAncestors(other).includes(up);
  };
  const ids = new Set(
    line.flatMap((up) => (isClosed(up) ? [] : up.links(...BLOCKING).filter((id) => !isInSameEpic(id, up)))),
  );
  const blockers: string[] = [];
  for (const id of ids) {
    const other = byId.get(id);
    if (other?.get("status") === "tombstone") continue;
    if (!other || !isHeading(other)) blockers.push(id);
    else if (!line.includes(other)) for (const child of other.children) ids.add(child.id);
  }
  return blockers;
}

function toEntry(bead: Bead, blockers: string[]): TaskEntry {
  const { entry, get, parent } = bead;
  const reason = isClosed(bead) ? undefined : reasonNotToRun(bead);
  const status = reason ? "cancelled" : get("status") === "blocked" ? "open" : get("status");
  const own = Object.entries({ status, dependencies: blockers });
  const kept = entry.fields.filter(({ key }) => !BOOKKEEPING.test(key) && !own.some(([ours]) => ours === key));
  const about = ["title", "description"].map((key) => parent?.get(key)).filter((text) => typeof text === "string");
  return {
    ...entry,
    cancelledBecause: reason,
    fields: [...kept, ...own.map(([key, value]) => ({ key, value, place: entry.place }))],
    group: paragraphs(...about.map((text) => clip(text, 1000))) || entry.group,
    // In Beads, "a-1.2" is an issue of its own.
    parentOf: undefined,
  };
}

/** Beads' issues as tasks. Deleted ones are left out, and an open epic with children is their heading. */
export function asBeads(entries: TaskEntry[], messages: LintMessages): TaskEntry[] {
  const all = entries
    .map((entry) => toBead(entry, messages))
    .filter(({ get }) => (get("_type") ?? "issue") === "issue");
  const byId = new Map(all.map((bead) => [bead.id, bead]));
  const beads = all.filter(({ get }) => get("status") !== "tombstone");
  for (const bead of beads) {
    const [parentId] = bead.links("parent-child").filter((id) => id !== bead.id);
    bead.parent = parentId === undefined ? undefined : byId.get(parentId);
    bead.parent?.children.push(bead);
  }
  const epics = beads.filter(isHeading).map(({ id }) => id);
  if (epics.length > 0)
    messages.warn(
      undefined,
      `only the issues in these epics are run, and not the epics themselves: ${oneLine(epics.join(", "), 300)}`,
      "close the epics yourself when their issues are done",
    );
  let count = 0;
  return beads
    .filter((bead) => !isHeading(bead))
    .map((bead) => {
      const blockers = isClosed(bead) ? [] : blockersOf(bead, byId);
      count += blockers.length;
      if (count > MOST_VALUES) messages.fail(bead.entry.place, TOO_MANY_DEPENDENCIES);
      return toEntry(bead, blockers);
    });
}
