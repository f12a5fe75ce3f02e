import type { AddedTask } from "../../journal/index.ts";
import type { LineComment, PullRequestReview, Remarks } from "../../remote/index.ts";
import { clip, fenced, oneLine, paragraphs, prompt } from "../../support/index.ts";

const LONGEST_REMARK = 20_000;
const LINES_OF_DIFF = 12;
const COURTESIES = /\b(lgtm|looks good( to me)?|thanks|thank you|thx|nice|great|perfect|done|fixed|resolved)\b|\+1/gi;

function asksSomething({ body }: { body: string }): boolean {
  return /[\p{L}\p{N}?]/u.test(body.replace(COURTESIES, ""));
}

function quote(remarks: (PullRequestReview | LineComment)[]): string {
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
    description: paragraphs(prompt("review", { words: quote([review]) }), prompt("review-answer")),
    criteria: ["What the review asks for is done"],
    answers: { author: review.author, url: `${pullUrl}#pullrequestreview-${review.id}` },
  };
}

/** One task for all that is new in a thread. Its id is that of the last comment, which tells later runs where to go on. */
function taskFromThread(thread: LineComment[], url: string, earlier: AddedTask[]): AddedTask[] {
  const taken = earlier.filter(({ answers }) => answers?.url === url).map(({ id }) => Number(id.split("-")[1]));
  const isNew = ({ id }: LineComment): boolean => taken.every((last) => id > last);
  const [before, fresh] = [thread.filter((comment) => !isNew(comment)), thread.filter(isNew)];
  const [asked, last] = [fresh.find(asksSomething), fresh.at(-1)];
  if (!asked || !last) return [];
  const hunk = asked.diff_hunk?.split("\n").slice(-LINES_OF_DIFF).join("\n");
  const description = paragraphs(
    prompt("review-comment", { place: placeOf(asked), words: quote(fresh) }),
    hunk && prompt("review-diff", { diff: fenced(clip(hunk, LONGEST_REMARK), "diff") }),
    before.length > 0 && prompt("review-thread", { words: quote(before) }),
    prompt("review-answer"),
  );
  const criteria = [`What the reviewer asks for in ${asked.path} is done`];
  return [
    { id: `comment-${last.id}`, title: titleOf(asked), description, criteria, answers: { author: asked.author, url } },
  ];
}

/** A task for each request that is not among the `earlier` tasks. A review's text comes last, as it often sums up its comments. */
export function tasksFromRemarks({ reviews, comments }: Remarks, pullUrl: string, earlier: AddedTask[]): AddedTask[] {
  const threads = new Map<number, LineComment[]>();
  for (const comment of comments.filter(({ body }) => body).sort((a, b) => a.id - b.id)) {
    const first = comment.in_reply_to_id ?? comment.id;
    threads.set(first, [...(threads.get(first) ?? []), comment]);
  }
  return [
    ...[...threads].flatMap(([first, thread]) => taskFromThread(thread, `${pullUrl}#discussion_r${first}`, earlier)),
    ...reviews.filter(asksSomething).map((review) => taskFromReview(review, pullUrl)),
  ].filter((task) => !earlier.some(({ id }) => id === task.id));
}
