// A Markdown plan has no place for "red", so a task whose tests must fail becomes part of the one that follows.

import { bullets, listOfNames, oneLine, paragraphs, prompt } from "../../../support/index.ts";
import type { LintMessages, Source } from "../../file/source.ts";
import { saysTestsMustFail } from "../../test-first.ts";
import type { TaskWords } from "./checklist-items.ts";
import { textOf } from "./lines.ts";

const isOpen = ({ status }: TaskWords): boolean => status !== "done" && status !== "cancelled";

function mustFail({ title, description, section }: TaskWords): boolean {
  const around = section && !section.isTitle ? paragraphs(section.heading, textOf(section.prose)) : "";
  return saysTestsMustFail(title, description, around);
}

function joined(first: TaskWords[], last: TaskWords): TaskWords {
  const steps = first.map(({ text, description, criteria = [] }) => paragraphs(text, description, bullets(criteria)));
  const description = paragraphs(last.description, prompt("tests-first", { steps: bullets(steps) }));
  return { ...last, description, doneEdits: () => [...first, last].flatMap(({ doneEdits }) => doneEdits()) };
}

/** The joined task has the id and the title of its last part. */
export function joinTestFirst(source: Source, tasks: TaskWords[], messages: LintMessages): TaskWords[] {
  const [result, waiting]: [TaskWords[], TaskWords[]] = [[], []];
  const warn = (text: string, hint?: string): void => {
    const names = listOfNames(waiting.map(({ id, title }) => id ?? `"${oneLine(title, 60)}"`));
    messages.warn(source.at(waiting[0]?.line.offset ?? 0), `the tests of ${names} must fail, ${text}`, hint);
  };
  for (const task of tasks) {
    if (isOpen(task) && mustFail(task)) waiting.push(task);
    else if (!isOpen(task) || waiting.length === 0) result.push(task);
    else {
      warn(`so that work is joined to the task that follows, ${task.id ?? `"${oneLine(task.title, 60)}"`}`);
      result.push(joined(waiting.splice(0), task));
    }
  }
  if (waiting.length > 0) warn("and no task follows to make them pass.", "add one, or the checks will keep failing");
  return [...result, ...waiting].sort((a, b) => a.line.offset - b.line.offset);
}
