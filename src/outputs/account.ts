// An `Account` describes a session: what needs a person, what is on the branch, what it cost, and what to type.
// It is decided here once. The terminal, the reports, the pull request and the viewer only lay it out.

import { capNamed } from "../governor/index.ts";
import { byUrgency, type Need, type Summary, type TaskSummary } from "../journal/index.ts";
import { plural, shellWord } from "../support/index.ts";
import { type Doubt, describeElsewhere, describeFinalReview, describeLeftOut, doubtsOf } from "./proof-text.ts";

/** What has become of the session's commits. An open branch's `ref` is its name here, or on a remote. */
export type BranchFate =
  { kind: "open"; ref: string } | { kind: "merged"; into: string; isStillHere: boolean } | { kind: "gone" };

/** Where the reader will paste a command, which decides how much it must spell out. */
export interface Viewpoint {
  /** Whether a command without an id means this session. */
  isLatest?: boolean;
  /** Set where git or Tilth would not find the folder by default. */
  repo?: string;
  home?: string;
}

/** What the journal cannot know. */
export interface Circumstances {
  isRunning?: boolean;
  branch?: BranchFate;
  viewpoint?: Viewpoint;
}

export interface Account {
  /** The summary, with the commands in `needs_you` and `next` as this reader would type them. */
  summary: Summary;
  /** The stop's reason, or running or crashed. */
  condition: string;
  headline: string;
  /** Such as "merged into main". Absent while the branch is there to be merged. */
  fate?: string;
  /** Whole sentences about the branch as a whole. */
  remarks: string[];
  doubts: Doubt[];
  commands: { label: "next" | "look" | "merge" | "clean" | "stop"; command: string }[];
  /** The flags that this reader must add to every tilth command. */
  flags: string;
}

const CRASH = "The process was killed or crashed. Nothing is lost, and the session can be resumed.";

/** A session with no stop and no process was killed. */
function conditionOf({ stop }: Pick<Summary, "stop">, isRunning = false): string {
  return stop?.reason ?? (isRunning ? "running" : "crashed");
}

/** The journal of a run that was killed reads as if it still ran. */
function afterCrash(summary: Summary): Summary {
  const next = `tilth resume ${summary.session}`;
  const needs = summary.needs_you.map((need) => (need.kind === "note" ? { ...need, command: next } : need));
  return {
    ...summary,
    next,
    needs_you: byUrgency([...needs, { kind: "stopped", task: null, text: CRASH, command: next }]),
    tasks: summary.tasks.map((task) => ({ ...task, activity: undefined })),
  };
}

function headlineOf({ stop, counts }: Summary, condition: string): string {
  if (!stop) return condition === "running" ? "Running" : "Crashed";
  if (stop.question) return `${stop.task} needs an answer`;
  const cap = capNamed(stop.cap);
  if (stop.reason !== "all_done")
    return `Stopped${stop.task ? ` at ${stop.task}` : ""}${cap ? ` by the ${cap.title}` : ""}`;
  if (counts.pending + counts.failed > 0) return "The chosen tasks are done; others are left";
  return counts.dropped ? `${plural(counts.done, "task")} done, ${counts.dropped} dropped` : "All tasks are done";
}

function describeFate(branch: BranchFate): string | undefined {
  if (branch.kind === "open") return undefined;
  return branch.kind === "merged" ? `merged into ${branch.into}` : "gone";
}

function mergeCommands({ base, tasks }: Summary, branch: BranchFate, { repo }: Viewpoint): Account["commands"] {
  if (branch.kind !== "open" || !tasks.some(({ commit }) => commit)) return [];
  const [git, ref] = [repo ? `git -C ${shellWord(repo)}` : "git", shellWord(branch.ref)];
  return [
    { label: "look", command: `${git} log --patch ${base.slice(0, 12)}..${ref}` },
    { label: "merge", command: `${git} merge ${ref}` },
  ];
}

export function accountOf(recorded: Summary, circumstances: Circumstances = {}): Account {
  const { isRunning, branch = { kind: "open", ref: recorded.branch }, viewpoint = {} } = circumstances;
  const condition = conditionOf(recorded, isRunning);
  const summary = condition === "crashed" ? afterCrash(recorded) : recorded;
  const flags = viewpoint.home ? ` --home ${shellWord(viewpoint.home)}` : "";
  const typed = (command: string): string =>
    (viewpoint.isLatest ? command.replace(` ${summary.session}`, "") : command) + flags;
  const next = summary.next && typed(summary.next);
  const commands = (): Account["commands"] => {
    if (condition === "running") return [{ label: "stop", command: typed(`tilth stop ${summary.session}`) }];
    if (!next && branch.kind === "merged" && branch.isStillHere)
      return [{ label: "clean", command: typed(`tilth clean ${summary.session}`) }];
    return next ? [{ label: "next", command: next }] : mergeCommands(summary, branch, viewpoint);
  };
  const { checks_elsewhere: elsewhere, left_out: leftOut } = summary;
  const remarks = [
    describeFinalReview(summary),
    elsewhere && describeElsewhere(elsewhere),
    leftOut && describeLeftOut(leftOut),
  ];
  return {
    summary: {
      ...summary,
      next,
      needs_you: summary.needs_you.map((need) => ({ ...need, command: typed(need.command) })),
    },
    condition,
    headline: headlineOf(summary, condition),
    fate: describeFate(branch),
    remarks: remarks.filter((remark) => remark !== undefined),
    doubts: summary.tasks.flatMap(doubtsOf),
    commands: commands(),
    flags,
  };
}

/** A task's activity while it runs, "dropped" if it was, and otherwise its status. */
export function displayStatus({ activity, dropped, status, failure }: TaskSummary): string {
  if (failure?.question) return "needs an answer";
  return activity ?? (dropped && status === "cancelled" ? "dropped" : status);
}

const NOUNS = { question: "question", failed: "failed task", finding: "finding", note: "waiting note" };

/** Such as "1 question" and "2 findings". The stop itself is in the headline. */
export function countNeeds(needs: Need[]): string[] {
  return Object.entries(NOUNS).flatMap(([kind, noun]) => {
    const count = needs.filter((need) => need.kind === kind).length;
    return count > 0 ? plural(count, noun) : [];
  });
}

export function describeNeed({ task, text }: Pick<Need, "task" | "text">): string {
  return task === null ? text : `${task}: ${text.replace(`task ${task} `, "")}`;
}
