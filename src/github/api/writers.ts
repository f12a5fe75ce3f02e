// Only text written by users with write access ("writers") may reach a model.
import * as z from "zod";
import { oneLine } from "../../support/index.ts";
import { type GitHub, unlessAbsent } from "./client.ts";

/** An issue, a review or a comment. */
export const postSchema = z.object({
  id: z.int(),
  /** Null for an account that was deleted. */
  user: z.object({ login: z.string(), type: z.string().optional() }).nullish(),
  body: z.string().nullish(),
});

type Post = z.infer<typeof postSchema>;
export type WritersPost<T = Post> = T & { author: string; body: string };

/** GitHub reports the maintain role as write, and triage as read. */
export async function isByWriter(github: GitHub, { user }: Post): Promise<boolean> {
  if (!user || user.type === "Bot" || user.login.endsWith("[bot]")) return false;
  const path = `collaborators/${encodeURIComponent(user.login)}/permission`;
  const access = await github.once(path, () => unlessAbsent(github.get(path, z.object({ permission: z.string() }))));
  return access?.permission === "admin" || access?.permission === "write";
}

/** Removes quoted lines that come from untrusted posts, which GitHub's "Quote reply" copies into a writer's post. */
function withoutQuotesOf(others: string, body: string): string {
  const isTheirs = (line: string): boolean =>
    /^\s*>/.test(line) && others.includes(oneLine(line.replace(/^[\s>]+/, "")));
  return body
    .split(/\r?\n/)
    .filter((line) => !isTheirs(line))
    .join("\n")
    .trim();
}

/** Returns a filter that keeps only the writers' posts of this conversation, without their quotes of others. */
export async function writersFilter(
  github: GitHub,
  conversation: Post[],
): Promise<<T extends Post>(posts: T[]) => WritersPost<T>[]> {
  const byWriters = new Set<Post>();
  for (const post of conversation) if (await isByWriter(github, post)) byWriters.add(post);
  const others = conversation.flatMap((post) => (byWriters.has(post) ? [] : oneLine(post.body ?? ""))).join("\n");
  return (posts) =>
    posts.flatMap((post) =>
      post.user && byWriters.has(post)
        ? [{ ...post, author: post.user.login, body: withoutQuotesOf(others, post.body ?? "") }]
        : [],
    );
}
