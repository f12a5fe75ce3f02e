import { createScanner, type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { MOST_VALUES, TOO_DEEP, TOO_MANY_VALUES } from "../../file/size-limits.ts";
import { DEEPEST_NESTING, type LintMessages, MOST_TASKS, type Source, TOO_MANY_TASKS } from "../../file/source.ts";

/** The fact and the hint for each of the parser's error codes. */
const SYNTAX_ERRORS: Record<string, [fact: string, hint: string]> = {
  InvalidSymbol: ["this is not JSON.", "put text in straight double quotes, or remove it"],
  PropertyNameExpected: ["a key in double quotes is missing here.", "add the key, or put it in double quotes"],
  ValueExpected: ["a value is missing here.", "add the value"],
  ColonExpected: ["a colon is missing here.", "add `:` after the key"],
  CommaExpected: ["a comma is missing before this.", "add it, or put a backslash before any quote inside the text"],
  CloseBraceExpected: ["a closing } is missing.", "add `}`"],
  CloseBracketExpected: ["a closing ] is missing.", "add `]`"],
  EndOfFileExpected: ["the JSON has already ended.", "remove this, or an extra closing bracket before it"],
  UnexpectedEndOfString: ["this text is not closed on its line.", "add the quote, and write line breaks as \\n"],
  UnexpectedEndOfComment: ["this comment is not closed.", "add `*/`"],
  InvalidEscapeCharacter: ["a backslash in this text must be doubled.", "write it as `\\\\`"],
  InvalidCharacter: ["this text contains a tab or another control character.", "write a tab as \\t"],
};

export function startsLikeJson(text: string): boolean {
  return /^\s*([[{]|\/[/*])/.test(text);
}

/** Stricter than `startsLikeJson`, which a shell's `[ -f x ]` or a script's opening comment also passes. */
export function opensObjectOrList(text: string): boolean {
  const scanner = createScanner(text, true);
  const nextChar = (): string => {
    scanner.scan();
    return text.charAt(scanner.getTokenOffset());
  };
  return ['{"', "{}", "[{", "[]"].includes(nextChar() + nextChar());
}

export interface JsonBlock {
  start: number;
  content: string;
}

/** Measured before the parser runs, since it recurses and builds a node for everything. */
function refuseExcess(blocks: JsonBlock[], source: Source, messages: LintMessages): void {
  let [values, tokens] = [0, 0];
  for (const { start, content } of blocks) {
    const scanner = createScanner(content, true);
    const open: { closer: string; objects: number }[] = [];
    const refuse = (message: string): never => messages.fail(source.at(start + scanner.getTokenOffset()), message);
    for (scanner.scan(); scanner.getTokenOffset() < content.length; scanner.scan()) {
      const [char, parent] = [content.charAt(scanner.getTokenOffset()), open.at(-1)];
      if (char === "{" && parent?.closer === "]" && ++parent.objects > MOST_TASKS) refuse(TOO_MANY_TASKS);
      if (char === "[" || char === "{") open.push({ closer: char === "[" ? "]" : "}", objects: 0 });
      else if (char === parent?.closer) open.pop();
      if (open.length > DEEPEST_NESTING) refuse(TOO_DEEP);
      if (!",:]}".includes(char)) values += 1;
      // A value needs at most two punctuation tokens. The parser would keep an error for each further one.
      if (values > MOST_VALUES || ++tokens > 3 * values + MOST_TASKS) refuse(TOO_MANY_VALUES);
    }
  }
}

/** Counts offsets from the file's start, and frees the spare room in the parser's lists, which is half of the tree. */
function compactNode(node: Node, start: number): Node {
  const { type, length, value, children } = node;
  return {
    type,
    offset: start + node.offset,
    length,
    value,
    children: children?.map((child) => compactNode(child, start)),
  };
}

/** The JSON value in each block that has one. Comments and trailing commas are allowed. */
export function parseBlocks(blocks: JsonBlock[], source: Source, messages: LintMessages): Node[] {
  refuseExcess(blocks, source, messages);
  const roots = blocks.flatMap(({ start, content }) => {
    const errors: ParseError[] = [];
    const root = parseTree(content, errors, { allowTrailingComma: true, allowEmptyContent: true });
    let lineEnd = -1;
    for (const { error, offset } of errors) {
      // One mistake confuses the parser for the rest of its line.
      if (offset <= lineEnd) continue;
      lineEnd = content.includes("\n", offset) ? content.indexOf("\n", offset) : content.length;
      const [fact, hint] = SYNTAX_ERRORS[printParseErrorCode(error)] ?? ["this is not valid JSON.", "correct it"];
      messages.error(source.at(start + offset), fact, hint);
    }
    return root ? compactNode(root, start) : [];
  });
  messages.throwIfAny();
  return roots;
}

export interface Property {
  key: string;
  node: Node;
  value: Node;
}

export function propertiesOf(node: Node): Property[] {
  const properties: Property[] = [];
  for (const property of (node.type === "object" && node.children) || []) {
    const [key, value] = [property.children?.[0], property.children?.[1]];
    if (key && value) properties.push({ key: String(key.value), node: property, value });
  }
  return properties;
}

/** A number that a double would change, such as the id 1.10, keeps its text. */
export function toValue(node: Node, text: string): unknown {
  if (node.type === "array") return (node.children ?? []).map((child) => toValue(child, text));
  if (node.type === "object")
    return Object.fromEntries(propertiesOf(node).map(({ key, value }) => [key, toValue(value, text)]));
  const typed = node.type === "number" ? text.slice(node.offset, node.offset + node.length) : undefined;
  return typed === undefined || typed === String(node.value) ? node.value : typed;
}
