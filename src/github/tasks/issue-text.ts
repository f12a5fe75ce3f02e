// Reads an issue's Markdown for its checkboxes and for the issues that block it.

import MarkdownIt from "markdown-it";
import { oneLine } from "../../support/index.ts";
import type { IssueReference } from "../api/issues.ts";

const FENCED_CODE = /^[ \t]*(`{3,}|~{3,}).*\n[\s\S]*?(?:^[ \t]*\1|$(?![\s\S]))/gm;
const BOX = /^\[[ xX]\]\s+(?=\S)/;
const REFERENCE = String.raw`(?:https?://[^/\s]+/([\w.-]+/[\w.-]+)/(?:issues|pull)/|([\w.-]+/[\w.-]+)?#|GH-)(\d{1,9})`;
const BETWEEN = String.raw`(?:[\s:,&*_+-]|\[[ xX]\]|and\b)*`;
const BLOCKERS = new RegExp(
  String.raw`(?<![a-z]|\bnot |\bno longer )(?:blocked[ -]by|depends on)(?:${BETWEEN}${REFERENCE})+`,
  "gi",
);

/**
 * The text that GitHub displays. HTML comments are removed: they contain a template's instructions, or text that
 * someone hid in what a trusted user pasted.
 */
export function visibleText(body: string): string {
  const commentOrCode = new RegExp(String.raw`${FENCED_CODE.source}|\`[^\`\n]+\`|<!--[\s\S]*?-->`, "gm");
  return body
    .replaceAll("\r\n", "\n")
    .replace(commentOrCode, (found) => (found.startsWith("<!--") ? "" : found))
    .trim();
}

export function boxesAndBlockers(text: string): { boxes: string[]; blockers: IssueReference[] } {
  const tokens = new MarkdownIt().parse(text, {});
  const items = tokens.filter(({ type }, index) => type === "inline" && tokens[index - 2]?.type === "list_item_open");
  const prose = tokens.flatMap(({ type, content }) => (type === "inline" ? content : [])).join("\n");
  return {
    boxes: items.flatMap(({ content }) => (BOX.test(content) ? oneLine(content.replace(BOX, "")) : [])),
    blockers: (prose.match(BLOCKERS) ?? [])
      .flatMap((list) => [...list.matchAll(new RegExp(REFERENCE, "gi"))])
      .map(([, inUrl, named, number]) => ({ repository: inUrl ?? named, number: Number(number) })),
  };
}

const PICTURE =
  /!\[[^\]]*\][([]|<(img|video)\b|https?:\/\/\S*(user-attachments\/assets|user-images\.githubusercontent|\.(png|jpe?g|gif|webp)\b)/i;

/** Finds a picture in Markdown, in HTML, or as the bare link that GitHub makes for an upload. */
export function hasPicture(text: string): boolean {
  return PICTURE.test(text.replace(FENCED_CODE, ""));
}
