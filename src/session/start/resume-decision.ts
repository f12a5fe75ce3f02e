// What a resume or a scheduled run does with the last session. The facts are gathered elsewhere, and nothing here does I/O.

import type { Stop } from "../../governor/index.ts";

/** What users have done to the branch. Git and the remote are asked only if the answer could change the decision. */
export interface BranchFacts {
  /** The waiting task is a merge, and a user has since done that merge. */
  mergedByHand?: boolean;
  /** The branch is unmerged, and its commits or its checks changed after the checks last passed. */
  unproved?: boolean;
  /** The branch no longer merges cleanly into the followed branch. */
  conflicts?: boolean;
}

export interface ResumeFacts extends BranchFacts {
  /** Absent after a crash. */
  stop?: Stop;
  /** Whether a person resumes, and not a scheduler. */
  byPerson: boolean;
  hasNote: boolean;
  hasTasks: boolean;
  needsFinalReview: boolean;
  /** The stop of a task that only a person may start again, if it keeps the others from running. */
  waiting?: Stop;
}

/** With a `stop`, the session stays as it is and no model is called. */
export type ResumeDecision =
  | { why: "cancelled" | "waits_for_person" | "finished"; stop: Stop }
  | { why: "note" | "tasks" | "final_review" | "unfinished" | "unproved" | "conflict"; stop?: undefined };

export function decideResume(facts: ResumeFacts): ResumeDecision {
  const { stop, byPerson, waiting } = facts;
  // A note answers a question, but only a person's resume undoes `tilth stop`.
  if (!byPerson && stop?.reason === "cancelled") return { why: "cancelled", stop };
  if (facts.hasNote) return { why: "note" };
  if (!byPerson && waiting && !facts.mergedByHand) return { why: "waits_for_person", stop: waiting };
  if (facts.hasTasks) return { why: "tasks" };
  if (facts.needsFinalReview) return { why: "final_review" };
  if (stop?.reason !== "all_done") return { why: "unfinished" };
  if (facts.unproved) return { why: "unproved" };
  return facts.conflicts ? { why: "conflict" } : { why: "finished", stop };
}

export interface ScheduleFacts {
  /** The settings name the last session's branch, which still exists, so no new session could have it. */
  hasNamedBranch: boolean;
  /** The file now has other tasks altogether, under ids that the session counts as done. */
  isReplaced: boolean;
  /** The session stopped with all tasks done, and no note is waiting. */
  isFinished: boolean;
  hasNewWork: boolean;
  /** The session has no commit that the checkout lacks. */
  isMerged: boolean;
}

export type ScheduleDecision =
  | { session: "last"; why: "named_branch" | "unfinished" | "nothing_new" | "unmerged" }
  | { session: "new"; why: "replaced" | "merged" };

/** Whether a scheduled run resumes the last session, or starts a new one from HEAD. */
export function decideSession(facts: ScheduleFacts): ScheduleDecision {
  if (facts.hasNamedBranch) return { session: "last", why: "named_branch" };
  if (facts.isReplaced) return { session: "new", why: "replaced" };
  if (!facts.isFinished) return { session: "last", why: "unfinished" };
  if (!facts.hasNewWork) return { session: "last", why: "nothing_new" };
  return facts.isMerged ? { session: "new", why: "merged" } : { session: "last", why: "unmerged" };
}
