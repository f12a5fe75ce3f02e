// Cancelling a task changes the same place as marking it done, so these edits are derived from the done edits.
import type { Source, TextEdit } from "./source.ts";

const isBoolean = ({ text }: TextEdit): boolean => /\b(true|yes)\W*$/i.test(text);

/** The same edit with the mark or the word for a cancelled task. */
function reworded(edit: TextEdit): TextEdit {
  const text =
    [...edit.text].length === 1
      ? "-"
      : edit.text.replace(/\p{L}+(?=\P{L}*$)/u, (word) => (/^\p{Lu}/u.test(word) ? "Cancelled" : "cancelled"));
  return { ...edit, text };
}

/** A boolean cannot say "cancelled", and other tools may insist on its type, so a status goes beside it. */
function withStatus(source: Source, edit: TextEdit): TextEdit {
  if (edit.length === 0)
    return { ...edit, text: edit.text.replace(/[\w-]+("?\s*:\s*)\w+(?=\W*$)/, 'status$1"cancelled"') };
  const before = source.text.slice(Math.max(0, edit.offset - 200), edit.offset);
  const [, newline = "", lead = "", quote] = /(?:(\r?\n)([ \t-]*))?("?)[\w ]+"?\s*:\s*$/.exec(before) ?? [];
  const gap = newline ? newline + lead.replace("-", " ") : " ";
  const text = quote || !newline ? `,${gap}"status": "cancelled"` : `${gap}status: cancelled`;
  return { offset: edit.offset + edit.length, length: 0, text };
}

/** Ways to mark a task as cancelled, given the edits that would mark it done. The most natural comes first. */
export function cancelEdits(source: Source, doneEdits: TextEdit[]): TextEdit[][] {
  const [words, booleans] = [doneEdits.filter((edit) => !isBoolean(edit)), doneEdits.filter(isBoolean)];
  return [
    words.map(reworded),
    booleans.slice(0, 1).map((edit) => withStatus(source, edit)),
    booleans.map((edit) => ({ ...edit, text: edit.text.replace(/"?\w+"?(?=\W*$)/, '"cancelled"') })),
  ];
}
