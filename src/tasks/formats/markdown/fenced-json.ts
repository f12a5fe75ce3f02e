import type { Source } from "../../file/source.ts";
import { type JsonBlock, opensObjectOrList, startsLikeJson } from "../structured/json-tree.ts";
import { type MarkdownLine, WELL_FORMED_BOX } from "./lines.ts";

const TASK_KEYS = /"(passes|acceptance_?criteria)"\s*:|"(tasks|\w*stories|features|phases)"\s*:\s*\[\s*\{/i;

/** The JSON block with a page's tasks. In a longer plan most JSON is a sample, so any well-formed checkbox wins. */
export function jsonTasksIn({ text }: Source, lines: MarkdownLine[], isSure: boolean): JsonBlock | undefined {
  const prose = lines.filter((line) => line.text && !line.literal);
  if (prose.some((line) => WELL_FORMED_BOX.test(line.text))) return undefined;
  if (opensObjectOrList(text)) return { start: 0, content: text };
  const fenced = lines.flatMap(({ number, fenceEnd }) => {
    if (!fenceEnd) return [];
    const start = lines[number]?.offset ?? text.length;
    // The closing fence may be at the end of the last line of JSON.
    const [content = ""] = text.slice(start, lines[fenceEnd]?.offset).split(/[`~]{3,9}[ \t]*$/m, 1);
    return { start, content };
  });
  const blocks = [opensObjectOrList, startsLikeJson].flatMap((test) => fenced.filter(({ content }) => test(content)));
  const isAlone = ({ content }: JsonBlock): boolean => prose.length <= (/^\s*\[\s*\{\s*"/.test(content) ? 2 : 0);
  return blocks.find((block) => isAlone(block) || isSure || TASK_KEYS.test(block.content));
}
