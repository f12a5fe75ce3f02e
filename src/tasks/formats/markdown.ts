export interface MarkdownLine {
  text: string;
  offset: number;
  /** Inside a code block or a comment, where nothing is an item or a heading. */
  literal: boolean;
}

export function linesOf(text: string): MarkdownLine[] {
  let closer: RegExp | undefined;
  return [...text.matchAll(/^.*$(?:\r\n)?/gm)].map(({ 0: whole, index: offset }) => {
    const line = whole.trimEnd();
    const inside = closer !== undefined;
    const fence = /^\s*(`{3,}(?!.*`)|~{3,})/.exec(line)?.[1];
    if (closer) closer = closer.test(line) ? undefined : closer;
    else if (fence) closer = new RegExp(`^\\s*${fence}+$`);
    else if (/^\s*<!--/.test(line) && !line.includes("-->")) closer = /-->/;
    return { text: line, offset, literal: inside || closer !== undefined };
  });
}

export function headingOf({ text, literal }: MarkdownLine): string | undefined {
  return literal ? undefined : /^#{1,6}\s+(.*)/.exec(text)?.[1];
}

export function indentOf(line: string): number {
  return (/^\s*/.exec(line)?.[0] ?? "").replaceAll("\t", "    ").length;
}

/** Lines as one text, without the indentation that they share. */
export function dedent(lines: string[]): string {
  const shared = lines.reduce(
    (least, line) => (line ? Math.min(least, line.length - line.trimStart().length) : least),
    Number.POSITIVE_INFINITY,
  );
  return lines
    .map((line) => line.slice(shared))
    .join("\n")
    .trim();
}
