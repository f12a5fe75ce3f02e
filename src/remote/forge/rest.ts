import { text } from "node:stream/consumers";
import * as z from "zod";
import { type Environment, MINUTE, messageOf, oneLine, parseJson, send } from "../../support/index.ts";
import { type Forge, ForgeError, type HostedRepository, parseAnswer } from "./forge.ts";

const pullSchema = z.object({
  number: z.int(),
  html_url: z.string(),
  state: z.string().optional(),
  draft: z.boolean().optional(),
  closed_at: z.string().nullish(),
  merged_at: z.string().nullish(),
  body: z.string().nullish(),
  node_id: z.string().optional(),
  head: z.object({ sha: z.string().optional() }).optional(),
});
const mutatedSchema = z.object({ errors: z.array(z.object({ message: z.string() })).optional() });

const PERMISSIONS =
  "GITHUB_TOKEN needs pull-requests: write, and the repository must let Actions create pull requests.";

/** GitHub's API with GITHUB_TOKEN. Undefined when there is no token, or nothing says that it is meant for this host. */
export function restForge(env: Environment, hosted?: HostedRepository): Forge | undefined {
  const token = env.GITHUB_TOKEN ?? env.GH_TOKEN;
  const api =
    env.GITHUB_API_URL?.replace(/\/$/, "") ?? (hosted?.host === "github.com" ? "https://api.github.com" : undefined);
  const repo = hosted?.path ?? env.GITHUB_REPOSITORY;
  if (!token || !api || !repo) return undefined;
  const headers = {
    authorization: `Bearer ${token}`,
    accept: "application/vnd.github+json",
  };

  async function ask(method: string, url: string, body?: unknown): Promise<{ value: unknown; link: string }> {
    const unreachable = (error: unknown): never => {
      throw new ForgeError(`GitHub cannot be reached: ${messageOf(error)}. Try again.`);
    };
    const request = { method, headers, body: JSON.stringify(body), signal: AbortSignal.timeout(MINUTE) };
    const response = await send(new URL(url), request, env).catch(unreachable);
    const answer = await text(response).catch(unreachable);
    const { statusCode = 0 } = response;
    if (statusCode >= 300)
      throw new ForgeError(
        `GitHub answered ${statusCode}: ${oneLine(answer, 400)}\n${PERMISSIONS}`,
        statusCode === 404,
      );
    return { value: parseJson(answer), link: String(response.headers.link ?? "") };
  }

  async function call<T>(method: string, url: string, schema: z.ZodType<T>, body?: unknown): Promise<T> {
    return parseAnswer(schema, (await ask(method, url, body)).value);
  }

  const root = `${api}/repos/${repo}`;
  return {
    async pullRequests(head) {
      const query = new URLSearchParams({ head: `${repo.split("/")[0]}:${head}`, state: "all" });
      return (await call("GET", `${root}/pulls?${query}`, z.array(pullSchema))).map((found) => ({
        number: found.number,
        url: found.html_url,
        body: found.body ?? "",
        open: found.state !== "closed",
        merged: Boolean(found.merged_at),
        draft: found.draft ?? false,
        headCommit: found.head?.sha,
        closedAt: found.closed_at,
        nodeId: found.node_id,
      }));
    },
    async create(proposal) {
      const base = proposal.base ?? (await call("GET", root, z.object({ default_branch: z.string() }))).default_branch;
      return (await call("POST", `${root}/pulls`, pullSchema, { ...proposal, base })).html_url;
    },
    async setBody({ number }, body) {
      await ask("PATCH", `${root}/pulls/${number}`, { body });
    },
    // The REST API cannot change whether a pull request is a draft.
    async setDraft({ nodeId }, draft) {
      if (!nodeId) return;
      const mutation = draft ? "convertPullRequestToDraft" : "markPullRequestReadyForReview";
      const query = `mutation($id: ID!) { ${mutation}(input: {pullRequestId: $id}) { clientMutationId } }`;
      const endpoint = env.GITHUB_GRAPHQL_URL ?? `${api.replace(/\/v3$/, "")}/graphql`;
      const { errors } = await call("POST", endpoint, mutatedSchema, { query, variables: { id: nodeId } });
      if (errors?.[0])
        throw new ForgeError(`GitHub refused ${mutation}: ${oneLine(errors[0].message, 400)}\n${PERMISSIONS}`);
    },
    get: (path, schema) => call("GET", `${root}/${path}`, schema),
    async list(path, schema) {
      const items: unknown[] = [];
      // Only the query of the next page's address is used, so that the token goes to no other place.
      const queries = new Set(["per_page=100"]);
      for (const query of queries) {
        const { value, link } = await ask("GET", `${root}/${path}?${query}`);
        items.push(...parseAnswer(z.array(z.unknown()), value));
        const next = /\?([^<>]*)>;\s*rel="next"/.exec(link)?.[1];
        if (next) queries.add(next);
      }
      return parseAnswer(z.array(schema), items);
    },
  };
}
