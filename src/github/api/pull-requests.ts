import * as z from "zod";
import { oneLine } from "../../support/index.ts";
import { type GitHub, parseAnswer, unlessAbsent } from "./client.ts";
import { GitHubError } from "./transports.ts";

const commitSchema = z.object({ sha: z.string().optional() }).optional().catch(undefined);

const pullSchema = z
  .object({
    number: z.int(),
    html_url: z.string(),
    state: z.string().optional(),
    draft: z.boolean().default(false),
    closed_at: z.string().nullish(),
    merged_at: z.string().nullish(),
    body: z.string().nullish(),
    node_id: z.string().optional(),
    head: commitSchema,
    base: commitSchema,
  })
  .transform((pull) => ({
    number: pull.number,
    url: pull.html_url,
    body: pull.body ?? "",
    open: pull.state !== "closed",
    merged: Boolean(pull.merged_at),
    draft: pull.draft,
    headCommit: pull.head?.sha,
    baseCommit: pull.base?.sha,
    closedAt: pull.closed_at,
    nodeId: pull.node_id,
  }));

const mutatedSchema = z.object({ errors: z.array(z.object({ message: z.string() })).optional() });

export type PullRequest = z.infer<typeof pullSchema>;

export interface NewPullRequest {
  head: string;
  /** The repository's default branch when absent. */
  base?: string;
  title: string;
  body: string;
  draft: boolean;
}

/** The repository's current owner and name. The remote's URL may still have those from before a rename. */
export async function currentName(github: GitHub): Promise<string> {
  const schema = z.object({ full_name: z.string() }).optional().catch(undefined);
  return (await github.once("name", () => unlessAbsent(github.get("", schema))))?.full_name ?? github.repository;
}

/** The pull requests from this branch, excluding forks, in any state, newest first. */
export async function pullRequestsFrom(github: GitHub, branch: string): Promise<PullRequest[]> {
  const [owner] = (await currentName(github)).split("/");
  return github.list(`pulls?head=${owner}%3A${encodeURIComponent(branch)}&state=all`, pullSchema);
}

/** The open pull request from this branch, if there is one. */
export async function openPullRequestFrom(github: GitHub, branch: string): Promise<PullRequest | undefined> {
  return (await pullRequestsFrom(github, branch)).find(({ open }) => open);
}

/** Returns the new pull request's URL. */
export async function createPullRequest(github: GitHub, proposal: NewPullRequest): Promise<string> {
  const base = proposal.base ?? (await github.get("", z.object({ default_branch: z.string() }))).default_branch;
  return parseAnswer(pullSchema, await github.write("POST", "pulls", { ...proposal, base })).url;
}

/** The REST API cannot change whether a pull request is a draft. */
export async function setDraft(github: GitHub, { nodeId }: PullRequest, draft: boolean): Promise<void> {
  if (!nodeId) return;
  const mutation = draft ? "convertPullRequestToDraft" : "markPullRequestReadyForReview";
  const query = `mutation($id: ID!) { ${mutation}(input: {pullRequestId: $id}) { clientMutationId } }`;
  const answer = await github.write("POST", "/graphql", { query, variables: { id: nodeId } });
  const [error] = parseAnswer(mutatedSchema, answer).errors ?? [];
  if (error)
    throw new GitHubError(
      `GitHub refused ${mutation}: ${oneLine(error.message, 400)}`,
      "check the token's permissions",
    );
}
