import { listOfNames, oneLine, plural, printable } from "../../../support/index.ts";
import { draftAdvice, type LintMessages, noTaskList, type Source } from "../../file/source.ts";
import type { NotRun } from "../../plan.ts";
import { isSurelyWork, meaningOver, roleOf } from "./box-roles.ts";
import { checkboxIn, isOpenBox, splitId, statusWordOf } from "./checkbox.ts";
import { type ChecklistItem, type ScannedChecklist, type TaskWords, withParentSections } from "./checklist-items.ts";
import type { MarkdownLine } from "./lines.ts";
import { STAGE } from "./plan-shape.ts";
import { type TaskHeading, taskNameIn } from "./task-headings.ts";

/** A line that a person may mistake for a task, with the warning about it. */
type LineWarning = [line: MarkdownLine, fact: string, hint: string];

interface Reading extends ScannedChecklist {
  lines: MarkdownLine[];
  headings: TaskHeading[];
  headed: TaskWords[];
  /** The items that count as work. */
  work: ChecklistItem[];
  notRunLines: NotRun[];
  /** Whether the user has named the sections that are the work. */
  isChosen: boolean;
}

const BULLET = /^\s*(?:[-*+]|\d+[.)])\s+/;
/** An open box where no item can be: in a heading, a quotation or a table, or drawn with other characters. */
const STRAY_BOX =
  /^[\s>#*_~+•–—\d.)-]{0,40}(?:\[ *\](?!\()|［\s*］|【\s*】|\( \)|[☐□⬜🔲])|^\s*\|(?:.*\|)?\s*(?:- )?(?:\[ \]|[☐⬜])/u;
const ONLY_OTHER_BOXES = "and the other boxes seem only to verify work that is described in the prose.";
const MOVE_TO_TASKS = 'if they are the work, put them under "## Tasks"';

function strayLines({ items, prose, legend }: ScannedChecklist): LineWarning[] {
  const ids = new Set(items.map(({ id }) => id));
  const neighbours = new Set(
    items.flatMap(({ line, body }) => [line.number - 1, (body.findLast(({ text }) => text) ?? line).number + 1]),
  );
  const looksLikeTask = (line: MarkdownLine): boolean => {
    const box = checkboxIn(line.text);
    const { id } = splitId(box?.text ?? line.text.replace(BULLET, ""));
    const hasNewId = id !== undefined && /^T/.test(id) && !ids.has(id);
    if (legend.has(line)) return hasNewId || (box !== undefined && /^[A-OQ-WYZ]$/.test(box.mark));
    const visible = printable(line.text.slice(0, 10_000)).replace(/\p{Cf}/gu, "");
    return STRAY_BOX.test(visible) || (BULLET.test(line.text) && (hasNewId || neighbours.has(line.number)));
  };
  const hint = 'if it is a task, start its line with "- [ ] "';
  return prose.filter((line) => !line.literal && looksLikeTask(line)).map((line) => [line, "is not run.", hint]);
}

function openUnderChecked({ line, mark, body, parts }: ChecklistItem): LineWarning[] {
  if (statusWordOf(mark) !== "done") return [];
  const apart = new Set(parts.flatMap((part) => (part.nested ? [] : part.line)));
  const skipped = `is open, but the item above it on line ${line.number} is checked, so it is not run.`;
  const runs = `is open and will run, though its parent item on line ${line.number} is checked.`;
  const open = [...body, ...parts.flatMap((part) => (part.optional ? [] : part.line))].filter(isOpenBox);
  return open.map((step) =>
    apart.has(step)
      ? [step, runs, "check its box if it is done"]
      : [step, skipped, "check its box, or reopen that item"],
  );
}

/** A code block or a comment that is closed too late, or never, hides the tasks inside it. */
function hiddenByBlocks({ lines, headings }: Reading): LineWarning[] {
  const written = lines.filter(({ text }) => text);
  const [opener, ...rest] = written.slice(written.findLastIndex(({ literal }) => !literal) + 1);
  if (opener && !/(```|~~~|-->)$/.test(rest.at(-1)?.text ?? "") && rest.some(({ text }) => checkboxIn(text)))
    return [[opener, "opens a code block or comment that is never closed, so no item after it is run.", "close it"]];
  const ids = new Set([undefined, ...headings.map(({ id }) => id)]);
  const hidden = lines.filter(({ literal, text }) => literal && /^##/.test(text) && !ids.has(taskNameIn(text)?.id));
  const hint = "if it is a task, close the block before it";
  return headings.length > 0 ? hidden.map((line) => [line, "is in a code block, so it is not run.", hint]) : [];
}

function suspectHeadings({ headings, headed }: Reading): LineWarning[] {
  const first = new Map(headings.toReversed().map(({ id, line }) => [id, line]));
  return headings.flatMap(({ id, line, steps }, index): LineWarning[] => {
    const status = headed[index]?.status;
    if (status === "done" && steps.some((step) => step.status === "pending" && !roleOf(step)))
      return [[line, "is marked done, so its open steps are not run.", "check their boxes, or reopen the task"]];
    const isRepeat = id && first.get(id) !== line && steps.length === 0 && status === "pending";
    return isRepeat ? [[line, "repeats an earlier number, and runs as a task of its own.", "renumber it"]] : [];
  });
}

/** Where no heading says what the boxes are, they may only be the criteria for a numbered list above them. */
function stepsWithoutBoxes({ sections, work, headings, isChosen }: Reading): LineWarning[] {
  const [first] = work;
  if (!first || isChosen || headings.length > 0 || work.some((item) => item.id || meaningOver(item))) return [];
  const earlier = sections.filter(({ line }) => line.number < (first.section?.line.number ?? 0));
  const step = earlier.flatMap(({ prose }) => prose).find(({ text, literal }) => !literal && /^1[.)] /.test(text));
  const fact = "starts a list without boxes, which is not run, while the boxes after it are.";
  return step ? [[step, fact, 'if that list is the work, write its items as "1. [ ] …"']] : [];
}

/** Warns about what looks like work but is not run. Refuses a page whose work is only described in prose. */
export function warnOfSkippedWork(source: Source, reading: Reading, messages: LintMessages): void {
  const { items, sections, headings, work, notRunLines, isChosen } = reading;
  const warnings = [strayLines, stepsWithoutBoxes, hiddenByBlocks, suspectHeadings].flatMap((find) => find(reading));
  const describe = ([line, fact]: LineWarning): string => `"${oneLine(line.text, 50)}" ${fact}`;
  const busy = new Set([...work, ...headings].flatMap(({ section }) => withParentSections(section)));
  const stages = (isChosen ? [] : sections).filter(({ heading }) => STAGE.test(heading) || /^\d+[.)]/.test(heading));
  const isInProse = stages.length > 1 && !stages.some((stage) => busy.has(stage)) && !work.some(isSurelyWork);
  if (headings.length === 0 && (work.length === 0 || isInProse)) {
    const [box] = [...work, ...items];
    const warning: LineWarning | undefined = box ? [box.line, ONLY_OTHER_BOXES, MOVE_TO_TASKS] : warnings[0];
    if (!warning) messages.fail(source.at(0), noTaskList(source));
    messages.fail(source.at(warning[0].offset), describe(warning), `${warning[2]}, or ${draftAdvice(source)}`);
  }
  const phases = stages.filter(({ heading }) => STAGE.test(heading));
  const parents = new Set(phases.filter((phase) => busy.has(phase)).map(({ parent }) => parent));
  for (const { line } of phases.filter((phase) => !busy.has(phase) && parents.has(phase.parent)))
    warnings.push([line, "contains no task, so nothing in it is run.", 'add a "- [ ] " line for each task in it']);
  for (const warning of [...warnings, ...items.flatMap(openUnderChecked)].sort(([a], [b]) => a.offset - b.offset))
    messages.warn(source.at(warning[0].offset), describe(warning), warning[2]);

  const optional = notRunLines.filter(({ reason }) => reason === "optional").map(({ text }) => text.split(" ", 1)[0]);
  const named = `${plural(optional.length, "optional task")} will not run: ${oneLine(optional.join(", "), 200)}`;
  if (optional.length > 0) messages.warn(undefined, named, "to run one, remove the * after its brackets");
  const aside = notRunLines.flatMap(({ reason, line }) => (/optional|cancelled|group|legend/.test(reason) ? [] : line));
  const lines = new Set(aside);
  const over = new Set(
    items.flatMap(({ line, section }) => (section && lines.has(line.number) ? section.heading : [])),
  );
  const under = over.size > 0 ? `, under ${listOfNames([...over].map((heading) => `"${heading}"`))}` : "";
  const listed = `the boxes on these lines are not run, and only inform the worker: ${oneLine(aside.join(", "), 200)}${under}`;
  const fix = isChosen
    ? "name its heading with `--section` too"
    : 'put it under "## Tasks", or name the sections with `--section`';
  if (aside.length > 0) messages.warn(undefined, listed, `if one is a task, ${fix}`);
}
