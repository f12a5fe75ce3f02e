import * as z from "zod";
import { paragraphs } from "../../support/index.ts";
import { type GitHub, unlessAbsent } from "./client.ts";
import { postSchema, type WritersPost, writersFilter } from "./writers.ts";

const issueSchema = postSchema.extend({
  number: z.int(),
  title: z.string(),
  state: z.string(),
  state_reason: z.string().nullish(),
  repository_url: z.string().optional(),
  updated_at: z.string().optional(),
  comments: z.int().optional(),
  /** GitHub lists pull requests among the issues. */
  pull_request: z.unknown().optional(),
  issue_dependencies_summary: z.object({ total_blocked_by: z.int().optional() }).nullish(),
  sub_issues_summary: z.object({ total: z.int().optional() }).nullish(),
});

export type Issue = z.infer<typeof issueSchema>;

/** An issue or a pull request, here or in another repository. */
export interface IssueReference {
  repository?: string;
  number: number;
}

/** Marks Tilth's own comments, since they may be posted from the same account as the replies to them. */
const OWN_MARK = "<!-- tilth:asks ";

/** The open issues with this label, oldest first. */
export async function labelledIssues(github: GitHub, label: string): Promise<Issue[]> {
  const listed = await github.list(`issues?labels=${encodeURIComponent(label)}&state=open`, issueSchema);
  // An issue that is opened between two page requests makes another appear on both pages.
  const issues = new Map(listed.filter(({ pull_request }) => !pull_request).map((issue) => [issue.number, issue]));
  return [...issues.values()].sort((a, b) => a.number - b.number);
}

/** The comments by users with write access. */
export async function commentsOn(
  github: GitHub,
  { number, updated_at, comments: count }: Issue,
): Promise<WritersPost[]> {
  const read = async (): Promise<WritersPost[]> => {
    const all = await github.list(`issues/${number}/comments`, postSchema);
    const byPeople = all.filter(({ body }) => !body?.startsWith(OWN_MARK));
    return (await writersFilter(github, byPeople))(byPeople).filter(({ body }) => body);
  };
  return count === undefined ? read() : github.once(`comments ${number} ${updated_at} ${count}`, read);
}

/** An issue's open dependencies and sub-issues. Older GitHub servers have neither. */
export async function openDependenciesOf(github: GitHub, issue: Issue): Promise<IssueReference[]> {
  const schema = issueSchema.pick({ number: true, state: true, repository_url: true });
  const listed = async (path: string, count?: number): Promise<z.infer<typeof schema>[]> =>
    (count !== 0 && (await unlessAbsent(github.list(`issues/${issue.number}/${path}`, schema)))) || [];
  return [
    ...(await listed("dependencies/blocked_by", issue.issue_dependencies_summary?.total_blocked_by)),
    ...(await listed("sub_issues", issue.sub_issues_summary?.total)),
  ]
    .filter(({ state }) => state === "open")
    .map(({ number, repository_url }) => ({ number, repository: repository_url?.split("/repos/")[1] }));
}

/** An issue in another repository that the token cannot see is assumed to be open. */
export async function mayBeOpen(github: GitHub, { repository, number }: IssueReference): Promise<boolean> {
  const path = `${repository ? `/repos/${repository}/` : ""}issues/${number}`;
  const found = await unlessAbsent(github.get(path, z.object({ state: z.string().optional() })));
  return found ? found.state === "open" : repository !== undefined;
}

/** Does nothing if a comment with this key is there already. */
export async function commentOnce(github: GitHub, issue: number, key: string, text: string): Promise<void> {
  const [path, mark] = [`issues/${issue}/comments`, `${OWN_MARK}${key} -->`];
  const isThere = (await github.list(path, postSchema)).some(({ body }) => body?.startsWith(mark));
  if (!isThere) await github.write("POST", path, { body: paragraphs(mark, text) });
}
