import { parseXml, type XmlElement } from "./xml.ts";

type Coverage = Map<string, Map<number, boolean>>;

/** A Go profile gives ranges, so a few damaged bytes could ask for any number of lines. */
const MOST_GO_LINES = 5_000_000;

/** A line ran if any mention of it says so. */
function mark(coverage: Coverage, file: string, line: number, hits: number): void {
  if (!file || !Number.isInteger(line) || line < 1 || Number.isNaN(hits)) return;
  const lines = coverage.get(file) ?? new Map<number, boolean>();
  coverage.set(file, lines.set(line, hits > 0 || lines.get(line) === true));
}

function readLcov(text: string): Coverage {
  const coverage: Coverage = new Map();
  let file = "";
  for (const [, name, line, hits] of text.matchAll(/^(?:SF:(.*)|DA:(\d+),([^,\s]+)|end_of_record)/gm)) {
    if (line) mark(coverage, file, Number(line), Number(hits));
    else file = name?.trim() ?? "";
  }
  return coverage;
}

function readGoProfile(text: string): Coverage | undefined {
  const coverage: Coverage = new Map();
  // With -coverpkg, every package's tests list every block again.
  const blocks = new Set<string>();
  let lines = 0;
  for (const [, file = "", from, to, hits] of text.matchAll(/^(.+):(\d{1,9})\.\d+,(\d{1,9})\.\d+ [1-9]\d* (\d+)$/gm)) {
    const block = `${file}:${from},${to} ${hits === "0"}`;
    if (blocks.has(block)) continue;
    blocks.add(block);
    lines += Math.abs(Number(to) - Number(from)) + 1;
    if (lines > MOST_GO_LINES) return undefined;
    for (let line = Number(from); line <= Number(to); line++) mark(coverage, file, line, Number(hits));
  }
  return coverage;
}

function readCobertura({ tag, attributes, children }: XmlElement, file: string, coverage: Coverage): Coverage {
  if (tag === "line") mark(coverage, file, Number(attributes.number), Number(attributes.hits));
  // A method's lines repeat those of its class, some tools' with the count of calls.
  for (const child of children)
    if (child.tag !== "methods") readCobertura(child, attributes.filename ?? file, coverage);
  return coverage;
}

/**
 * For each file as an lcov, Cobertura or Go report names it, whether each instrumented line ran. Undefined if the text
 * is none of them.
 */
export async function readCoverage(text: string): Promise<Coverage | undefined> {
  const report = text.trimStart();
  if (/^mode: (set|count|atomic)\b/.test(report)) return readGoProfile(report);
  if (/^SF:/m.test(report) && /^end_of_record/m.test(report)) return readLcov(report);
  const root = await parseXml(report);
  // Clover's root has the same name.
  const isCobertura = root?.tag === "coverage" && root.children.some(({ tag }) => tag === "packages");
  return isCobertura ? readCobertura(root, "", new Map()) : undefined;
}
