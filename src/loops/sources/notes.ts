import {
  type AddedTask,
  addresseesOf,
  isAtWork,
  type Note,
  type TaskState,
  waitingNotes,
} from "../../journal/index.ts";
import { bullets, oneLine, prompt } from "../../support/index.ts";
import type { Run } from "../run.ts";
import { recordUpdates, unusedTaskId } from "./task-sources.ts";

/** Whether the task is being committed, and so will read no more notes. */
function isCommitting({ approved, stages }: TaskState): boolean {
  return approved !== undefined && ["commit", "hook"].includes(stages.at(-1) ?? "");
}

function followUpFor({ state, plan }: Run, { text, task }: Note): AddedTask {
  const opened = task === undefined ? undefined : state.tasks.get(task)?.proved?.proof.pages;
  const pages = opened ?? plan.tasks.find(({ id }) => id === task)?.pages;
  const description = prompt("follow-up", { note: task ? `On ${task}: ${text}` : text });
  return {
    id: unusedTaskId(state, "note"),
    title: oneLine(text, 60),
    description,
    criteria: ["What the note asks for is done"],
    follows: task,
    pages,
  };
}

/** A task that has failed gets another attempt with its note. */
function give({ journal }: Run, note: Note, addressees: TaskState[]): void {
  for (const { id, failure, status } of addressees) {
    const text = failure?.question ? `Question: ${failure.question}\nAnswer: ${note.text}` : note.text;
    journal.record({ type: "note_added", task: id, text, noteId: note.id });
    if (status === "failed") journal.record({ type: "task_reopened", task: id, fresh: true });
  }
}

/**
 * Between tasks, gives each waiting note to its task, or turns it into a new task if there is none. A running task
 * fetches its own notes, since it may already have had its last turn.
 */
export function deliverNotes(run: Run, stoppedAt?: string): void {
  const { journal, state, inbox } = run;
  inbox.emptyInto(journal);
  for (const note of waitingNotes(state)) {
    const addressees = addresseesOf(state, note, stoppedAt);
    if (addressees.length === 0)
      recordUpdates(run, [{ type: "task_added", added: followUpFor(run, note), noteId: note.id }]);
    else if (!addressees.some(isAtWork)) give(run, note, addressees);
  }
}

/** The notes for a running task. */
export class TaskNotes {
  private read: number;

  constructor(
    private readonly run: Run,
    private readonly task: TaskState,
  ) {
    this.read = task.notes.length;
  }

  /** The notes that arrived since the last call, as a message for the worker. */
  takeUnread(): string | undefined {
    const { run, task } = this;
    run.inbox.emptyInto(run.journal);
    for (const note of waitingNotes(run.state)) {
      const addressees = addresseesOf(run.state, note);
      const readers = addressees.filter((one) => one === task || !isCommitting(one));
      if (addressees.includes(task)) give(run, note, readers);
    }
    const unread = task.notes.slice(this.read);
    this.read = task.notes.length;
    return unread.length > 0 ? prompt("note", { notes: bullets(unread) }) : undefined;
  }
}

export async function mentionUnreadNotes({ inbox, journal }: Pick<Run, "inbox" | "journal">): Promise<void> {
  inbox.emptyInto(journal);
  for (const { text } of waitingNotes(journal.state))
    journal.warn(`no worker has read this note yet, so it waits for the next resume: ${oneLine(text, 200)}`);
}
