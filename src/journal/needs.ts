// What a session needs from a person. Every output lays out this one list.

import * as z from "zod";
import { failsTask } from "../governor/index.ts";
import { splitFinding } from "../results/index.ts";
import { shellWord } from "../support/index.ts";
import { findingsOf, isUnfinished, waitingNotes } from "./fold/queries.ts";
import type { SessionState, TaskState } from "./fold/state.ts";
import { awaitsAnswer, commandFor, resumeCommand } from "./next-command.ts";

/** Most urgent first. */
const KINDS = ["question", "failed", "stopped", "finding", "note"] as const;

export const needSchema = z.object({
  kind: z.enum(KINDS),
  task: z.string().nullable(),
  text: z.string(),
  command: z.string(),
  /** For a finding: the files that it is about, and the output that it quotes. */
  paths: z.array(z.string()).optional(),
  output: z.string().optional(),
});
export type Need = z.infer<typeof needSchema>;

function logsOf({ start }: SessionState, { id }: TaskState): string {
  return `tilth logs ${start.session} --task ${shellWord(id)}`;
}

/** A session that has not stopped cannot be resumed, but it takes notes. */
function failureNeeds(state: SessionState, task: TaskState): Need[] {
  const { id, status, failure } = task;
  if (status !== "failed" || !failure) return [];
  const asking = awaitsAnswer(state, task) ? task : undefined;
  const whileRunning = asking && commandFor(state, 'note "your answer"', `--task ${shellWord(id)}`);
  const command = state.stop ? resumeCommand(state, failure, asking) : (whileRunning ?? logsOf(state, task));
  return [
    { kind: failure.question ? "question" : "failed", task: id, text: failure.question ?? failure.message, command },
  ];
}

/** A task's failure is listed with the task, so the stop that it caused is listed only if a push failed too. */
function stopNeeds(state: SessionState): Need[] {
  const { stop } = state;
  if (!stop || stop.reason === "all_done") return [];
  const text = stop.task !== undefined && failsTask(stop) ? stop.unpushed : stop.message;
  return text ? [{ kind: "stopped", task: null, text, command: resumeCommand(state, stop) }] : [];
}

function findingNeeds(state: SessionState, task: TaskState): Need[] {
  return findingsOf(task).map((finding) => {
    const { headline, output } = splitFinding(finding);
    const detail = { paths: finding.paths, output: output || undefined };
    return { kind: "finding", task: task.id, text: headline, command: logsOf(state, task), ...detail };
  });
}

function noteNeeds(state: SessionState): Need[] {
  const command = state.stop ? resumeCommand(state, state.stop) : `tilth logs ${state.start.session} --follow`;
  const given = state.listed
    .filter(isUnfinished)
    .flatMap(({ id, unreadNotes = [] }) => unreadNotes.map((text) => ({ task: id, text })));
  return [...given, ...waitingNotes(state)].map(({ task = null, text }) => ({ kind: "note", task, text, command }));
}

export function needsOf(state: SessionState, tasks: TaskState[]): Need[] {
  const ofTasks = tasks.flatMap((task) => [...failureNeeds(state, task), ...findingNeeds(state, task)]);
  return byUrgency([...ofTasks, ...stopNeeds(state), ...noteNeeds(state)]);
}

export function byUrgency(needs: Need[]): Need[] {
  return needs.toSorted((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
}
