import { oneLine } from "../../support/index.ts";

const MOST_IN_A_CASE = 5;
const LONGEST = 400;
/** The most characters of lessons to keep, since they are added to every later worker's prompt. */
const ROOM = 4000;

/** Adds a case's lessons. A repeat replaces the older one, and the oldest make room. */
export function withLessons(known: string[], learnt: string[] = []): string[] {
  const added = learnt.slice(0, MOST_IN_A_CASE).map((lesson) => oneLine(lesson, LONGEST));
  const byWords = new Map<string, string>();
  for (const lesson of [...known, ...added].filter(Boolean)) {
    const words = lesson.toLowerCase().replace(/[`"']|[.!]+$/g, "");
    byWords.delete(words);
    byWords.set(words, lesson);
  }
  const lessons = [...byWords.values()];
  while (lessons.join("\n").length > ROOM) lessons.shift();
  return lessons;
}
