// With --issues, the open issues with that label are tasks.

import type { AddedTask, SessionState } from "../../journal/index.ts";
import type { WantedTasks } from "../../loops/index.ts";
import { clip, oneLine, paragraphs, prompt, withHint } from "../../support/index.ts";
import { wordingDigest, wordingMark } from "../../tasks/index.ts";
import type { GitHub } from "../api/client.ts";
import {
  commentsOn,
  type Issue,
  type IssueReference,
  labelledIssues,
  mayBeOpen,
  openDependenciesOf,
} from "../api/issues.ts";
import { currentName } from "../api/pull-requests.ts";
import { isByWriter } from "../api/writers.ts";
import type { SourceContext } from "./context.ts";
import { boxesAndBlockers, hasPicture, visibleText } from "./issue-text.ts";
import { quotePosts } from "./reviews.ts";

const KIND = "GH";
const LONGEST_TEXT = 30_000;

interface Candidate {
  task: AddedTask;
  /** The ids of the open issues that block the task. An issue in another repository is named like owner/name#1. */
  blockers: string[];
}

const idOf = ({ repository, number }: IssueReference): string =>
  `${repository ? `${repository}#` : `${KIND}-`}${number}`;

function inheritedMarks({ start }: SessionState): string[] {
  return (start.inherited ?? []).filter((mark) => mark.startsWith(`${KIND}-`));
}

/** The extra mark of an issue whose task was dropped. Such an issue is still open, so it unblocks nothing. */
const droppedMark = (id: string): string => wordingMark(id, "dropped");

function ownMarks({ tasks, added }: SessionState): string[] {
  const ended = [...tasks.values()].filter(({ id, commit, dropped }) => added.get(id)?.issue && (commit || dropped));
  return ended.flatMap(({ id, wording, commit }) => [wordingMark(id, wording), ...(commit ? [] : [droppedMark(id)])]);
}

/** The marks from earlier sessions, except the "dropped" mark of an issue that this session has since done. */
function earlierMarks(state: SessionState): string[] {
  return inheritedMarks(state).filter((mark) => !state.completed.some(({ id }) => mark === droppedMark(id)));
}

/** The issues that this session and those before it have done or dropped, each by its id and wording. */
export function doneIssueMarks(state: SessionState): string[] {
  return [...earlierMarks(state), ...ownMarks(state)];
}

async function taskFromIssue(github: GitHub, issue: Issue): Promise<AddedTask> {
  const { number } = issue;
  const body = visibleText(issue.body ?? "");
  const comments = (await commentsOn(github, issue)).map((post) => ({ ...post, body: visibleText(post.body) }));
  const description = paragraphs(
    clip(body, LONGEST_TEXT),
    comments.length > 0 && prompt("issue-comments", { words: clip(quotePosts(comments), LONGEST_TEXT) }),
    [body, ...comments.map((post) => post.body)].some(hasPicture) && prompt("issue-picture"),
  );
  const { boxes: criteria } = boxesAndBlockers(body);
  return { id: idOf({ number }), title: oneLine(issue.title), description, criteria, issue: number };
}

async function openBlockersOf(github: GitHub, issue: Issue, open: Issue[]): Promise<string[]> {
  const names = [github.repository, await currentName(github)].map((name) => name.toLowerCase());
  const local = (one: IssueReference): IssueReference =>
    names.includes(one.repository?.toLowerCase() ?? "") ? { number: one.number } : one;
  const blockers = (await openDependenciesOf(github, issue)).map(local);
  const written = boxesAndBlockers(visibleText(issue.body ?? ""));
  for (const named of written.blockers.map(local))
    if (open.some(({ number }) => idOf({ number }) === idOf(named)) || (await mayBeOpen(github, named)))
      blockers.push(named);
  return [...new Set(blockers.map(idOf))];
}

/**
 * The tasks whose blockers are all done or runnable, each after its blockers. Issues that block each other never run.
 */
function runnable(candidates: Candidate[], done: Set<string>, warn: SourceContext["warn"]): AddedTask[] {
  const tasks = new Map<string, AddedTask>();
  const obstacles = ({ blockers }: Candidate): string[] => blockers.filter((id) => !done.has(id) && !tasks.has(id));
  const left = (): Candidate[] => candidates.filter(({ task }) => !tasks.has(task.id));
  for (;;) {
    const next = left().find((candidate) => obstacles(candidate).length === 0);
    if (!next) break;
    tasks.set(next.task.id, { ...next.task, dependsOn: next.blockers });
  }
  for (const blocked of left()) {
    const names = obstacles(blocked).map((id) => id.replace(`${KIND}-`, "#"));
    const fact = `issue #${blocked.task.issue} is blocked by ${names.join(", ")}`;
    warn(withHint(fact, "close what blocks it, or label that so that it becomes a task too"));
  }
  return [...tasks.values()];
}

/**
 * The tasks for the issues that can run. Issues in the `earlier` sessions' marks or this one's `own` are not redone.
 */
export async function issuesToDo(
  { github, config, warn }: SourceContext,
  earlier: string[],
  own: string[] = [],
): Promise<AddedTask[]> {
  const { issues: label, shard = "1/1" } = config.settings;
  // Issues come and go, so shards could not agree on how to share them.
  if (label === undefined || !shard.startsWith("1/")) return [];
  const open = await labelledIssues(github, label);
  const marks = [...earlier, ...own];
  const ended = marks.map((mark) => mark.split(" ")[0] ?? "");
  const done = new Set(ended.filter((id) => !marks.includes(droppedMark(id))));
  const candidates: Candidate[] = [];
  for (const issue of open) {
    const id = idOf(issue);
    if (own.includes(droppedMark(id))) {
      const fact = `issue #${issue.number} is still open, and is skipped, since its task was dropped`;
      warn(withHint(fact, "to have it done after this session is merged, close it, reopen it and say what is missing"));
    }
    if (own.some((mark) => mark.startsWith(wordingMark(id)))) continue;
    if (!(await isByWriter(github, issue))) {
      const fact = `issue #${issue.number} is skipped, since its author has no write access`;
      warn(withHint(fact, "to have it done, write it as an issue of your own"));
      continue;
    }
    const task = await taskFromIssue(github, issue);
    const isAskedAgain = issue.state_reason === "reopened" && !marks.includes(wordingMark(id, wordingDigest(task)));
    if (ended.includes(id) && !isAskedAgain) {
      const [outcome, again] = done.has(id)
        ? ["was done in an earlier session", " again"]
        : ["is still open, and is skipped, since its task was dropped in an earlier session", ""];
      const hint = `to have it done${again}, close it, reopen it and say what is missing`;
      warn(withHint(`issue #${issue.number} ${outcome}`, hint));
      continue;
    }
    done.delete(id);
    candidates.push({ task, blockers: await openBlockersOf(github, issue, open) });
  }
  return runnable(candidates, done, warn);
}

export async function issueTasks(context: SourceContext, state: SessionState): Promise<WantedTasks> {
  return { kinds: [KIND], tasks: await issuesToDo(context, earlierMarks(state), ownMarks(state)) };
}
