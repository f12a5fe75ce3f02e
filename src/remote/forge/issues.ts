import * as z from "zod";
import { paragraphs } from "../../support/index.ts";
import { type Forge, unlessAbsent } from "./forge.ts";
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
});

export type Issue = z.infer<typeof issueSchema>;

/** An issue or a pull request, here or in another repository. */
export interface IssueReference {
  repository?: string;
  number: number;
}

/** Tilth's comments start with this, since their author may be the very person who answers them. */
const OWN_MARK = "<!-- tilth:asks ";

/** The open ones, oldest first. */
export async function labelledIssues(forge: Forge, label: string): Promise<Issue[]> {
  const listed = await forge.list(`issues?labels=${encodeURIComponent(label)}&state=open`, issueSchema);
  // One that is opened between two pages pushes another onto both.
  const issues = new Map(listed.filter(({ pull_request }) => !pull_request).map((issue) => [issue.number, issue]));
  return [...issues.values()].sort((a, b) => a.number - b.number);
}

/** What people with write access have commented. */
export async function commentsOn(forge: Forge, { number, updated_at, comments: count }: Issue): Promise<WritersPost[]> {
  const read = async (): Promise<WritersPost[]> => {
    const all = await forge.list(`issues/${number}/comments`, postSchema);
    const byPeople = all.filter(({ body }) => !body?.startsWith(OWN_MARK));
    return (await writersFilter(forge, byPeople))(byPeople).filter(({ body }) => body);
  };
  return count === undefined ? read() : forge.once(`comments ${number} ${updated_at} ${count}`, read);
}

/** Those of GitHub's own dependencies that are open. An older server has none. */
export async function openDependenciesOf(forge: Forge, issue: Issue): Promise<IssueReference[]> {
  if (issue.issue_dependencies_summary?.total_blocked_by === 0) return [];
  const schema = issueSchema.pick({ number: true, state: true, repository_url: true });
  const blockers = await unlessAbsent(forge.list(`issues/${issue.number}/dependencies/blocked_by`, schema));
  return (blockers ?? [])
    .filter(({ state }) => state === "open")
    .map(({ number, repository_url }) => ({ number, repository: repository_url?.split("/repos/")[1] }));
}

/** One in another repository that cannot be seen may well be open. */
export async function mayBeOpen(forge: Forge, { repository, number }: IssueReference): Promise<boolean> {
  const path = `${repository ? `/repos/${repository}/` : ""}issues/${number}`;
  const found = await unlessAbsent(forge.get(path, z.object({ state: z.string().optional() })));
  return found ? found.state === "open" : repository !== undefined;
}

/** Does nothing if a comment with this key is there already. */
export async function commentOnce(forge: Forge, issue: number, key: string, text: string): Promise<void> {
  const [path, mark] = [`issues/${issue}/comments`, `${OWN_MARK}${key} -->`];
  const isThere = (await forge.list(path, postSchema)).some(({ body }) => body?.startsWith(mark));
  if (!isThere) await forge.write("POST", path, { body: paragraphs(mark, text) });
}
