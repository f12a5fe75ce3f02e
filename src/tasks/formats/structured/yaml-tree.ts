import {
  type AliasEvent,
  COLLECTION_STYLE,
  EVENT_ID,
  type Event,
  getScalarValue,
  type MappingEvent,
  parseEvents,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
  YAMLException,
} from "js-yaml";
import type { Node } from "jsonc-parser";
import { withHint } from "../../../support/index.ts";
import { MOST_VALUES, refuseFragmented, refuseOver, TOO_DEEP, TOO_MANY_VALUES } from "../../file/size-limits.ts";
import { DEEPEST_NESTING, LARGEST_TASK_FILE, type LintMessages, noTaskList, type Source } from "../../file/source.ts";

/** A node as JSON's parser gives it. A scalar's range leaves out its quotes, and an empty one's is empty. */
export interface YamlNode extends Node {
  children?: YamlNode[];
  /** A mapping in braces, or a scalar under `|` or `>`. */
  style?: "flow" | "block";
  /** A scalar that an alias repeats. */
  isShared?: boolean;
  /** A property that came by `<<`. */
  isInherited?: boolean;
  /** The mappings that came into this one by `<<`. */
  bases?: YamlNode[];
}

/** A node's size with its aliases expanded. */
interface ExpandedSize {
  values: number;
  characters: number;
}

const QUOTE_TEXT = "if it is text, put it in quotes";
const TOO_MANY_ALIASES = withHint(
  "with aliases expanded, this file is over 20 MB or 600,000 values.",
  "use fewer aliases",
);

/** A number stays text unless it reads back the same, as the id 1.10 does not. */
function plainValue(text: string): Pick<Node, "type" | "value"> {
  if (/^(|~|null|Null|NULL)$/.test(text)) return { type: "null", value: null };
  if (/^(true|false)$/i.test(text)) return { type: "boolean", value: /^t/i.test(text) };
  const isNumber = /^-?\d/.test(text) && String(Number(text)) === text;
  return isNumber ? { type: "number", value: Number(text) } : { type: "string", value: text };
}

class TreeBuilder {
  private next = 0;
  /** Where the last thing that was read ends, since an empty scalar has no place of its own. */
  private end = 0;
  private deepest = 0;
  private readonly size: ExpandedSize = { values: 0, characters: 0 };
  private readonly anchors = new Map<string, ExpandedSize & { node: YamlNode; height: number }>();

  constructor(
    private readonly events: Event[],
    private readonly source: Source,
    private readonly messages: LintMessages,
  ) {}

  documents(): YamlNode[] {
    const roots: YamlNode[] = [];
    while (this.events[this.next++]) for (const root of this.children(0)) roots.push(root);
    return roots.filter(({ type }) => type !== "null");
  }

  private children(depth: number): YamlNode[] {
    const nodes: YamlNode[] = [];
    for (let event = this.events[this.next++]; event; event = this.events[this.next++]) {
      if (event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT) break;
      nodes.push(event.type === EVENT_ID.ALIAS ? this.alias(event, depth) : this.written(event, depth));
    }
    // Copying frees the array's spare capacity.
    return nodes.slice();
  }

  private written(event: ScalarEvent | MappingEvent | SequenceEvent, depth: number): YamlNode {
    const { values, characters } = this.size;
    const outer = this.deepest;
    this.deepest = depth;
    this.end = Math.max(this.end, event.anchorEnd, event.tagEnd);
    const node = event.type === EVENT_ID.SCALAR ? this.scalar(event) : this.collection(event, depth + 1);
    this.count({ values: 1, characters: 0 }, TOO_MANY_VALUES);
    if (event.anchorStart >= 0)
      this.anchors.set(this.source.text.slice(event.anchorStart, event.anchorEnd), {
        node,
        height: this.deepest - depth,
        values: this.size.values - values,
        characters: this.size.characters - characters,
      });
    this.deepest = Math.max(outer, this.deepest);
    return node;
  }

  private scalar(event: ScalarEvent): YamlNode {
    const text = getScalarValue(this.source.text, event);
    const [offset, end] = event.valueStart < 0 ? [this.end, this.end] : [event.valueStart, event.valueEnd];
    const isPlain = event.style === SCALAR_STYLE.PLAIN;
    const isBlock = event.style === SCALAR_STYLE.LITERAL_BLOCK || event.style === SCALAR_STYLE.FOLDED_BLOCK;
    this.end = isPlain || isBlock ? end : end + 1;
    if (isPlain) this.warnOfCut(text);
    this.size.characters += text.length;
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.size.values += 1;
    const { type, value } = isPlain ? plainValue(text) : { type: "string" as const, value: text };
    return { type, value, offset, length: end - offset, style: isBlock ? "block" : undefined };
  }

  /** In `title: Fix #12`, YAML sees a comment. */
  private warnOfCut(text: string): void {
    if (plainValue(text).type === "string" && /^ #[^\s#]/.test(this.source.text.slice(this.end, this.end + 3)))
      this.messages.warn(
        this.source.at(this.end + 1),
        "from this # on, the line is a comment.",
        "to keep it, quote the text",
      );
  }

  private collection({ type, start, style }: MappingEvent | SequenceEvent, depth: number): YamlNode {
    this.end = start;
    this.reach(depth);
    const children = this.children(depth);
    if (type === EVENT_ID.SEQUENCE) return { type: "array", offset: start, length: 0, children };
    const flow = style === COLLECTION_STYLE.FLOW ? "flow" : undefined;
    return { type: "object", offset: start, length: 0, style: flow, ...this.properties(children) };
  }

  private properties(parts: YamlNode[]): Pick<YamlNode, "children" | "bases"> {
    const children: YamlNode[] = [];
    const keys = new Set<string>();
    let merged: YamlNode[] = [];
    for (let index = 0; index < parts.length; index += 2) {
      const [key, value] = [parts[index], parts[index + 1]];
      if (!key || !value) break;
      const refuse = (fact: string, hint: string): void => this.messages.error(this.source.at(key.offset), fact, hint);
      if (key.children) refuse("YAML reads this as a key.", QUOTE_TEXT);
      else if (keys.has(String(key.value)))
        refuse(`"${key.value}" is given twice.`, 'keep one, or start a new task with "- "');
      keys.add(String(key.value));
      if (key.value === "<<") merged = value.type === "array" ? (value.children ?? []) : [value];
      else children.push({ type: "property", offset: key.offset, length: 0, children: [key, value] });
    }
    for (const property of merged.flatMap((base) => (base.type === "object" && base.children) || [])) {
      const key = String(property.children?.[0]?.value);
      if (!keys.has(key)) children.push({ ...property, isInherited: true });
      keys.add(key);
    }
    const bases = merged.length > 0 ? merged.flatMap((base) => [base, ...(base.bases ?? [])]) : undefined;
    return { children: children.slice(), bases };
  }

  private alias({ anchorStart, anchorEnd }: AliasEvent, depth: number): YamlNode {
    const name = this.source.text.slice(anchorStart, anchorEnd);
    const offset = anchorStart - 1;
    const anchored =
      this.anchors.get(name) ??
      this.messages.fail(this.source.at(offset), `no &${name} ends before this alias.`, QUOTE_TEXT);
    const { node, height } = anchored;
    this.end = anchorEnd;
    this.reach(depth + height);
    this.count(anchored, TOO_MANY_ALIASES);
    if (node.children) return node;
    node.isShared = true;
    const isNumber = node.type === "number";
    const value: unknown = isNumber ? String(node.value) : node.value;
    return { type: isNumber ? "string" : node.type, value, offset, length: anchorEnd - offset };
  }

  private reach(depth: number): void {
    this.deepest = Math.max(this.deepest, depth);
    if (depth > DEEPEST_NESTING) this.messages.fail(this.source.at(this.end), TOO_DEEP);
  }

  private count({ values, characters }: ExpandedSize, message: string): void {
    this.size.values += values;
    this.size.characters += characters;
    if (this.size.values > MOST_VALUES || this.size.characters > LARGEST_TASK_FILE)
      this.messages.fail(this.source.at(this.end), message);
  }
}

function eventsOf(source: Source, messages: LintMessages, text: string): Event[] {
  refuseFragmented(source, messages);
  // The parser cannot be stopped halfway, so what may start a value is counted first.
  refuseOver(MOST_VALUES, /[,:?[{]|-\s|\n\.\.\./g, source, messages, TOO_MANY_VALUES);
  try {
    return parseEvents(text, { maxDepth: 2 * DEEPEST_NESTING });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const hint = 'indent with spaces, and put text in quotes if it contains ": " or starts with a symbol';
    const message = error.reason.includes("maxDepth")
      ? TOO_DEEP
      : withHint(`this is not valid YAML: ${error.reason}.`, hint);
    return messages.fail(source.at(error.mark?.position ?? 0), message);
  }
}

/** `text` may be only the start of the file. */
export function parseYamlTree(source: Source, messages: LintMessages, text = source.text): YamlNode {
  const [root, second] = new TreeBuilder(eventsOf(source, messages, text), source, messages).documents();
  if (second)
    messages.fail(source.at(second.offset), "a second YAML document starts here.", "put all tasks in one list");
  return root ?? messages.fail(source.at(0), noTaskList(source));
}
