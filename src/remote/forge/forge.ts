import type * as z from "zod";
import { UserError } from "../../support/index.ts";

export class ForgeError extends UserError {
  constructor(
    message: string,
    readonly notFound = false,
  ) {
    super(message);
  }
}

export function parseAnswer<T>(schema: z.ZodType<T>, answer: unknown): T {
  const { success, data } = schema.safeParse(answer);
  if (!success)
    throw new ForgeError("GitHub's answer is not what its API describes. Check that the remote is on GitHub.");
  return data;
}

export interface NewPullRequest {
  head: string;
  /** The repository's default branch when absent. */
  base?: string;
  title: string;
  body: string;
  draft: boolean;
}

export interface PullRequest {
  number: number;
  url: string;
  body: string;
  open: boolean;
  merged: boolean;
  draft: boolean;
  headCommit?: string;
  closedAt?: string | null;
  nodeId?: string;
}

/** One way of reaching GitHub. */
export interface Forge {
  /** Those from this branch of the repository itself, in any state, newest first. */
  pullRequests(head: string): Promise<PullRequest[]>;
  /** Returns its URL. */
  create(proposal: NewPullRequest): Promise<string>;
  setBody(pull: PullRequest, body: string): Promise<void>;
  setDraft(pull: PullRequest, draft: boolean): Promise<void>;
  /** Reads a path of the REST API, below the repository's own. */
  get<T>(path: string, schema: z.ZodType<T>): Promise<T>;
  /** The same for every page of a list. */
  list<T>(path: string, schema: z.ZodType<T>): Promise<T[]>;
}

export interface HostedRepository {
  host: string;
  /** Such as owner/name. */
  path: string;
}

/** Where a remote's URL points, without any login in it. Undefined for a local path. */
export function hostedAt(url: string): HostedRepository | undefined {
  const [, host, path] =
    /^(?:https?|ssh|git):\/\/(?:[^/]*@)?([^/]+)\/(.+)$/.exec(url) ??
    /^(?:[^/@]+@)?([^/:]+):(?!\/\/)(.+)$/.exec(url) ??
    [];
  if (!host || !path) return undefined;
  return {
    host: url.startsWith("http") ? host : host.replace(/:\d+$/, ""),
    path: path.replace(/^\/|(\.git)?\/?$/g, ""),
  };
}

/** The page on which a person can open the pull request. */
export function compareUrl(
  { host, path }: HostedRepository,
  { head, base }: Pick<NewPullRequest, "head" | "base">,
): string {
  if (host.includes("gitlab"))
    return `https://${host}/${path}/-/merge_requests/new?merge_request%5Bsource_branch%5D=${encodeURIComponent(head)}`;
  return `https://${host}/${path}/compare/${base ? `${encodeURI(base).replaceAll("#", "%23")}...` : ""}${head}?expand=1`;
}
