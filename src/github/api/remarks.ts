import * as z from "zod";
import type { GitHub } from "./client.ts";
import type { PullRequest } from "./pull-requests.ts";
import { postSchema, type WritersPost, writersFilter } from "./writers.ts";

const reviewSchema = postSchema.extend({ state: z.string() });
const commentSchema = postSchema.extend({
  pull_request_review_id: z.int().nullish(),
  in_reply_to_id: z.int().nullish(),
  path: z.string(),
  /** Null once the line has changed, and for a comment on a whole file. */
  line: z.int().nullish(),
  start_line: z.int().nullish(),
  original_line: z.int().nullish(),
  original_start_line: z.int().nullish(),
  side: z.string().nullish(),
  diff_hunk: z.string().nullish(),
});

export type PullRequestReview = WritersPost<z.infer<typeof reviewSchema>>;
export type LineComment = WritersPost<z.infer<typeof commentSchema>>;

/** The reviews and line comments by users with write access. Everyone else's are left out. */
export interface Remarks {
  reviews: PullRequestReview[];
  comments: LineComment[];
}

/** An approval's own text asks for nothing, but its line comments may. */
export async function remarksOn(github: GitHub, pull: PullRequest): Promise<Remarks> {
  const reviews = await github.list(`pulls/${pull.number}/reviews`, reviewSchema);
  const comments = await github.list(`pulls/${pull.number}/comments`, commentSchema);
  const posts = [...reviews, ...comments].filter(({ body }) => body?.trim());
  const trusted = await writersFilter(github, posts);
  const inactive = new Set(reviews.filter(({ state }) => ["PENDING", "DISMISSED"].includes(state)).map(({ id }) => id));
  return {
    reviews: trusted(reviews.filter(({ state }) => ["CHANGES_REQUESTED", "COMMENTED"].includes(state))),
    comments: trusted(comments.filter(({ pull_request_review_id: review }) => !review || !inactive.has(review))),
  };
}
