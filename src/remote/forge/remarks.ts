import * as z from "zod";
import { messageOf, oneLine } from "../../support/index.ts";
import { type Forge, ForgeError, type PullRequest } from "./forge.ts";

const remarkSchema = z.object({
  id: z.int(),
  /** Null for an account that was deleted. */
  user: z.object({ login: z.string(), type: z.string().optional() }).nullish(),
  body: z.string().nullish(),
});
const reviewSchema = remarkSchema.extend({ state: z.string() });
const commentSchema = remarkSchema.extend({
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

type Remark = z.infer<typeof remarkSchema>;
type Trusted<T> = T & { author: string; body: string };
export type PullRequestReview = Trusted<z.infer<typeof reviewSchema>>;
export type LineComment = Trusted<z.infer<typeof commentSchema>>;

/** What people with write access have said, and nothing of anyone else's. */
export interface Remarks {
  reviews: PullRequestReview[];
  comments: LineComment[];
}

/** GitHub gives the maintain role as write, and triage as read. */
async function canWrite(forge: Forge, login: string): Promise<boolean> {
  const path = `collaborators/${encodeURIComponent(login)}/permission`;
  const { permission } = await forge.get(path, z.object({ permission: z.string() }));
  return permission === "admin" || permission === "write";
}

async function writersAmong(forge: Forge, remarks: Remark[], warn: (text: string) => void): Promise<Set<string>> {
  const people = remarks.flatMap(({ user }) =>
    user && user.type !== "Bot" && !user.login.endsWith("[bot]") ? user.login : [],
  );
  const writers = new Set<string>();
  for (const login of new Set(people)) {
    try {
      if (await canWrite(forge, login)) writers.add(login);
    } catch (error) {
      if (error instanceof ForgeError && error.notFound) continue;
      warn(`the reviews by ${login} are left for later, since their access could not be checked: ${messageOf(error)}`);
    }
  }
  return writers;
}

/** GitHub's "Quote reply" copies the words of others. */
function withoutQuotesOf(others: string, body: string): string {
  const isTheirs = (line: string): boolean =>
    /^\s*>/.test(line) && others.includes(oneLine(line.replace(/^[\s>]+/, "")));
  return body
    .split(/\r?\n/)
    .filter((line) => !isTheirs(line))
    .join("\n")
    .trim();
}

/** An approval's own text asks for nothing, but its line comments may. */
export async function remarksOn(forge: Forge, pull: PullRequest, warn: (text: string) => void): Promise<Remarks> {
  const reviews = await forge.list(`pulls/${pull.number}/reviews`, reviewSchema);
  const comments = await forge.list(`pulls/${pull.number}/comments`, commentSchema);
  const all = [...reviews, ...comments].filter(({ body }) => body?.trim());
  const writers = await writersAmong(forge, all, warn);
  const others = all
    .flatMap(({ user, body }) => (user && writers.has(user.login) ? [] : oneLine(body ?? "")))
    .join("\n");
  const trusted = <T extends Remark>(remark: T): Trusted<T>[] =>
    remark.user && writers.has(remark.user.login)
      ? [{ ...remark, author: remark.user.login, body: withoutQuotesOf(others, remark.body ?? "") }]
      : [];
  const inactive = new Set(reviews.filter(({ state }) => ["PENDING", "DISMISSED"].includes(state)).map(({ id }) => id));
  return {
    reviews: reviews.filter(({ state }) => ["CHANGES_REQUESTED", "COMMENTED"].includes(state)).flatMap(trusted),
    comments: comments
      .filter(({ pull_request_review_id: review }) => !review || !inactive.has(review))
      .flatMap(trusted),
  };
}
