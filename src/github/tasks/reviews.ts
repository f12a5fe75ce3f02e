import { isDeepStrictEqual } from "node:util";
import { type AddedTask, branchOf, type SessionState } from "../../journal/index.ts";
import { openTasksOf, type WantedTasks } from "../../loops/index.ts";
import { clip, fenced, oneLine, paragraphs, prompt } from "../../support/index.ts";
import { openPullRequestFrom } from "../api/pull-requests.ts";
import { type LineComment, type PullRequestReview, type Remarks, remarksOn } from "../api/remarks.ts";
import type { WritersPost } from "../api/writers.ts";
import type { SourceContext } from "./context.ts";

const KINDS = ["review", "comment"];
const LONGEST_REMARK = 20_000;
const LINES_OF_DIFF = 12;
const COURTESIES = /\b(lgtm|looks good( to me)?|thanks|thank you|thx|nice|great|perfect|done|fixed|resolved)\b|\+1/gi;

function asksSomething({ body }: { body: string }): boolean {
  return /[\p{L}\p{N}?]/u.test(body.replace(COURTESIES, ""));
}

export function quotePosts(remarks: WritersPost[]): string {
  return paragraphs(...remarks.map(({ author, body }) => `${author} wrote:\n${fenced(clip(body, LONGEST_REMARK))}`));
}

/** Suggested code and quotations make a poor title. */
function titleOf({ body, author }: PullRequestReview | LineComment): string {
  return oneLine(body.replace(/```[\s\S]*?(```|$)|^\s*>.*/gm, ""), 60) || `Make the change that ${author} suggests`;
}

function placeOf({ path, line, start_line, original_line, original_start_line, side }: LineComment): string {
  const [first, last] = line ? [start_line, line] : [original_start_line, original_line];
  if (!last) return path;
  const version = side === "LEFT" ? " (before this branch's changes)" : line ? "" : " (in an earlier version)";
  return `${path}:${first && first !== last ? `${first}-` : ""}${last}${version}`;
}

function taskFromReview(review: PullRequestReview, pullUrl: string): AddedTask {
  return {
    id: `review-${review.id}`,
    title: titleOf(review),
    description: paragraphs(prompt("review", { words: quotePosts([review]) }), prompt("review-answer")),
    criteria: ["What the review asks for is done"],
    answers: { author: review.author, url: `${pullUrl}#pullrequestreview-${review.id}` },
  };
}

/** Earlier releases did not list a task's comments, and named it after the last one. */
function isAnsweredBy(task: AddedTask, { id }: LineComment): boolean {
  return task.comments?.includes(id) ?? id <= Number(task.id.split("-")[1]);
}

/** One task for all the comments in a thread that no finished task has answered. */
function taskFromThread(thread: LineComment[], url: string, state: SessionState): AddedTask[] {
  const isOfThread = ({ answers }: AddedTask): boolean => answers?.url === url;
  const done = [...state.added.values()].filter((task) => isOfThread(task) && state.tasks.get(task.id)?.commit);
  const before = thread.filter((comment) => done.some((task) => isAnsweredBy(task, comment)));
  const fresh = thread.filter((comment) => !before.includes(comment));
  const [asked, last] = [fresh.find(asksSomething), fresh.at(-1)];
  if (!asked || !last) return [];
  const [open, comments] = [openTasksOf(state, KINDS).find(isOfThread), fresh.map(({ id }) => id)];
  // A comment's line number changes as the branch moves, which must not count as rewording the task.
  if (open && isDeepStrictEqual(open.comments, comments) && open.description.includes(quotePosts(fresh))) return [open];
  const hunk = asked.diff_hunk?.split("\n").slice(-LINES_OF_DIFF).join("\n");
  const description = paragraphs(
    prompt("review-comment", { place: placeOf(asked), words: quotePosts(fresh) }),
    hunk && prompt("review-diff", { diff: fenced(clip(hunk, LONGEST_REMARK), "diff") }),
    before.length > 0 && prompt("review-thread", { words: quotePosts(before) }),
    prompt("review-answer"),
  );
  const criteria = [`What the reviewer asks for in ${asked.path} is done`];
  const [id, answers] = [open?.id ?? `comment-${last.id}`, { author: asked.author, url }];
  return [{ id, title: titleOf(asked), description, criteria, answers, comments }];
}

/** A task for each request. A review's text comes last, as it often sums up its comments. */
export function tasksFromRemarks({ reviews, comments }: Remarks, pullUrl: string, state: SessionState): AddedTask[] {
  const threads = new Map<number, LineComment[]>();
  for (const comment of comments.filter(({ body }) => body).sort((a, b) => a.id - b.id)) {
    const first = comment.in_reply_to_id ?? comment.id;
    threads.set(first, [...(threads.get(first) ?? []), comment]);
  }
  return [
    ...[...threads].flatMap(([first, thread]) => taskFromThread(thread, `${pullUrl}#discussion_r${first}`, state)),
    ...reviews.filter(asksSomething).map((review) => taskFromReview(review, pullUrl)),
  ];
}

/** With --reviews, the changes that users with write access request in the open pull request become tasks. */
export async function reviewTasks({ github }: SourceContext, state: SessionState): Promise<WantedTasks | undefined> {
  const pull = await openPullRequestFrom(github, branchOf(state.start));
  return pull && { kinds: KINDS, tasks: tasksFromRemarks(await remarksOn(github, pull), pull.url, state) };
}
