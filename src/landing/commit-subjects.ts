import { oneLine } from "../support/index.ts";
import { defuse } from "./defuse.ts";

export interface TaskName {
  id: string;
  title: string;
}

/** The longest that commitlint's conventional preset allows. */
const LONGEST_CONVENTIONAL = 100;
const TYPED = /^((?:build|chore|ci|docs|feat|fix|perf|refactor|revert|style|test)(?:\([^()]{1,30}\))?!?)(?::\s*|$)/i;
const ANY_TYPE = /^([a-z]+(?:\([^()]+\))?!?):\s*/;
const TYPES_BY_VERB: [RegExp, string][] = [
  [/^(fix|repair|correct)\b/i, "fix"],
  [/^document\b/i, "docs"],
  [/^(refactor|rename|extract|simplify)\b/i, "refactor"],
  [/^(test|add tests?)\b/i, "test"],
];

/** The prefix is the user's own, so commands to CI in it are left working. */
export function usualSubject({ id, title }: TaskName, prefix = ""): string {
  return `${prefix} ${defuse(oneLine(`${id}: ${title}`, 200), prefix)}`.trimStart();
}

/** Linters refuse a capital here. A name such as README keeps its spelling as code. */
function withoutCapital(text: string): string {
  return text.replace(/^[\p{Lu}\p{Lt}]\S*/u, (word) =>
    /^.[^\p{Lu}]*$/u.test(word) ? word.toLowerCase() : `\`${word}\``,
  );
}

/** `type: title (id)`. Any part of the prefix that is not a type goes beside the id. */
export function conventionalSubject({ id, title }: TaskName, prefix = ""): string {
  const [given, own] = [ANY_TYPE.exec(prefix) ?? TYPED.exec(prefix), TYPED.exec(title)];
  const guessed = TYPES_BY_VERB.find(([verb]) => verb.test(title))?.[1] ?? "feat";
  const type = given?.[1] ?? own?.[1] ?? guessed;
  const head = `${given ? type : defuse(type)}: `.replace(/^\w+/, (word) => word.toLowerCase());
  const tail = ` (${oneLine(`${prefix.slice(given?.[0].length)} ${defuse(oneLine(id, 30), prefix.slice(given?.[0].length))}`)})`;
  const text = withoutCapital(oneLine(title.slice(own?.[0].length) || title).replace(/\.+$/, ""));
  const room = Math.max(LONGEST_CONVENTIONAL - head.length - tail.length, 20);
  return head + oneLine(defuse(oneLine(text, room), head), room) + tail;
}

/** If the worker's subject has a type, that replaces the type in the prefix. */
export function workersSubject(subject: string, prefix = ""): string {
  const own = defuse(oneLine(subject, 200), prefix);
  const wanted = ANY_TYPE.test(own) ? prefix.replace(ANY_TYPE, "") : prefix;
  if (own.includes(wanted)) return own;
  return ANY_TYPE.test(own) ? `${own} ${wanted}` : `${wanted} ${own}`;
}
