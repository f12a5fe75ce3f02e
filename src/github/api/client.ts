// One repository on GitHub, through its API.

import * as z from "zod";
import type { Config } from "../../config/index.ts";
import { trustedEnvironment } from "../../shell/index.ts";
import {
  type Clock,
  type Environment,
  findProgram,
  formatDuration,
  MINUTE,
  oneLine,
  parseJson,
  SECOND,
} from "../../support/index.ts";
import type { HostedRepository } from "./hosting.ts";
import {
  type ApiAnswer,
  type ApiRequest,
  GitHubError,
  ghTransport,
  overHttp,
  type Transport,
  tokenTransport,
} from "./transports.ts";

const MOST_TRIES = 5;
const TRIES_IN_OUTAGE = 3;
const LONGEST_WAIT = 2 * MINUTE;

/** The permission that a token needs for each kind of path. */
const PERMISSIONS: [RegExp, string][] = [
  [/\/pulls\b|^graphql$/, "pull-requests: write, and the repository must let Actions create pull requests"],
  [/\/issues\b/, "issues: write"],
  [/\/check-runs\b/, "checks: read; a fine-grained token cannot have that, so set TILTH_CHECKS_TOKEN to one that can"],
  [/\/status\b/, "statuses: read"],
  [/\/actions\//, "actions: read"],
];

export function parseAnswer<T>(schema: z.ZodType<T>, answer: unknown): T {
  const { success, data } = schema.safeParse(answer);
  if (!success)
    throw new GitHubError(
      "GitHub's answer is not what its API describes.",
      "check that the remote is on GitHub with `git remote -v`",
    );
  return data;
}

/** Turns "not found" and "gone" into undefined. */
export function unlessAbsent<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: unknown) => {
    if (error instanceof GitHubError && (error.status === 404 || error.status === 410)) return undefined;
    throw error;
  });
}

/** How long GitHub asks the client to wait, if it does. */
function waitAskedFor({ status, headers }: ApiAnswer, now: number): number | undefined {
  if (status < 400) return undefined;
  const after = headers["retry-after"];
  const reset = headers["x-ratelimit-remaining"] === "0" ? Number(headers["x-ratelimit-reset"]) * SECOND : Number.NaN;
  const wait =
    after === undefined ? reset - now : /^\d+$/.test(after) ? Number(after) * SECOND : Date.parse(after) - now;
  return Number.isNaN(wait) ? undefined : Math.max(wait, SECOND);
}

/** Only reads are retried, since a write may have succeeded despite the error. */
function pauseAfterOutage({ status }: ApiAnswer, method: string, tries: number): number | undefined {
  return method === "GET" && [502, 503, 504].includes(status) && tries < TRIES_IN_OUTAGE ? tries * SECOND : undefined;
}

/** The new path of a renamed repository. The host is ignored, so that the token is never sent elsewhere. */
function movedTo({ status, headers }: ApiAnswer): string | undefined {
  return [301, 307, 308].includes(status) ? /\/(repos(?:itories)?\/.*)/.exec(headers.location ?? "")?.[1] : undefined;
}

function refusalOf({ status, text }: ApiAnswer, path: string, wait?: number): GitHubError {
  const needed = [401, 403, 404].includes(status) && PERMISSIONS.find(([part]) => part.test(path))?.[1];
  const expiry = status === 401 ? "; if it is a GitHub App's token, it has expired after one hour" : "";
  const permission = needed ? `check the permissions: GITHUB_TOKEN needs ${needed}${expiry}` : undefined;
  const hint = wait ? `try again in ${formatDuration(wait)}` : permission;
  return new GitHubError(`GitHub answered ${status}: ${oneLine(text, 400)}`, hint, status);
}

/** Paths are relative to the repository's API path, unless they start with a slash. */
export class GitHub {
  /** Aborts the request or the wait that is in progress. */
  signal = new AbortController().signal;
  private ciReader?: GitHub;
  private readonly cache = new Map<string, unknown>();

  private constructor(
    /** Such as owner/name. */
    readonly repository: string,
    private transports: [Transport, ...Transport[]],
    private readonly env: Environment,
    private readonly clock: Clock,
  ) {}

  /** Connects with a token, or else through gh. Undefined when there is neither. */
  static reach(
    { env, variables, settings }: Config,
    clock: Clock,
    folder: string,
    hosted?: HostedRepository,
  ): GitHub | undefined {
    if (hosted?.host?.includes("gitlab")) return undefined;
    const repository = hosted?.path ?? variables.GITHUB_REPOSITORY;
    // `variables` lacks the empty ones, and git needs an empty GIT_CONFIG_VALUE_n to be there.
    const forGh = trustedEnvironment({ ...env, ...variables });
    const [first, ...others] = [
      (repository && tokenTransport(variables, hosted?.host)) || [],
      findProgram("gh", env, folder) ? ghTransport(folder, forGh, hosted?.host) : [],
    ].flat();
    if (!first) return undefined;
    // gh fills in these placeholders from the checkout.
    const name = repository ?? "{owner}/{repo}";
    const github = new GitHub(name, [first, ...others], variables, clock);
    const forCi =
      settings.checksToken && tokenTransport({ ...variables, GITHUB_TOKEN: settings.checksToken }, hosted?.host);
    if (forCi) github.ciReader = new GitHub(name, [forCi, first, ...others], variables, clock);
    return github;
  }

  /** The client for CI results, which a fine-grained token cannot read. It tries TILTH_CHECKS_TOKEN first. */
  get ci(): GitHub {
    return Object.assign(this.ciReader ?? this, { signal: this.signal });
  }

  async get<T>(path: string, schema: z.ZodType<T>): Promise<T> {
    return parseAnswer(schema, parseJson((await this.ask("GET", path)).text));
  }

  /** Reads every page of a list. Some responses have the list under a `key`. */
  async list<T>(path: string, schema: z.ZodType<T>, key?: string): Promise<T[]> {
    const [route, filter] = path.split("?");
    const items: T[] = [];
    const queries = new Set([`${filter ? `${filter}&` : ""}per_page=100`]);
    for (const query of queries) {
      const { text, headers } = await this.ask("GET", `${route}?${query}`);
      const page = parseJson(text);
      items.push(...parseAnswer(z.array(schema), key ? parseAnswer(z.looseObject({}), page)[key] : page));
      const next = /\?([^<>]*)>;\s*rel="next"/.exec(String(headers.link))?.[1];
      if (next) queries.add(next);
    }
    return items;
  }

  async write(method: "POST" | "PATCH", path: string, body: unknown): Promise<unknown> {
    return parseJson((await this.ask(method, path, body)).text);
  }

  /** Follows redirects to a file that GitHub stores on another host, which is not sent the token. */
  async download(path: string): Promise<string> {
    let answer = await this.ask("GET", path);
    for (let tries = 1; answer.headers.location && tries < MOST_TRIES; tries++)
      answer = await overHttp(answer.headers.location, { method: "GET", signal: this.signal }, this.env);
    if (answer.status >= 300) throw refusalOf(answer, "");
    return answer.text;
  }

  /** Caches an answer that stays valid for the whole run, to save on the rate limit. */
  async once<T>(key: string, read: () => Promise<T>): Promise<T> {
    if (!this.cache.has(key)) this.cache.set(key, await read());
    return this.cache.get(key) as T;
  }

  /** If GitHub refuses a login and accepts the next one, the next one is used from then on. */
  private async ask(method: string, route: string, body?: unknown): Promise<ApiAnswer> {
    const path = route.startsWith("/") ? route.slice(1) : `repos/${this.repository}${route && `/${route}`}`;
    const [transport, next, ...others] = this.transports;
    return this.withRetries(transport, { method, path, body, signal: this.signal }).catch(async (error: unknown) => {
      if (!next || !(error instanceof GitHubError) || (error.status !== 401 && error.status !== 403)) throw error;
      const answer = await this.withRetries(next, { method, path, body, signal: this.signal }).catch(() => {
        throw error;
      });
      this.transports = [next, ...others];
      return answer;
    });
  }

  private async withRetries(transport: Transport, request: ApiRequest): Promise<ApiAnswer> {
    let { path } = request;
    for (let tries = 1; ; tries++) {
      const answer = await transport({ ...request, path });
      if (answer.status < 300 || (answer.status === 302 && request.method === "GET")) return answer;
      const [moved, asked] = [movedTo(answer), waitAskedFor(answer, this.clock.now())];
      const wait = asked ?? pauseAfterOutage(answer, request.method, tries);
      if (tries === MOST_TRIES || !(moved || (wait && wait <= LONGEST_WAIT))) throw refusalOf(answer, path, asked);
      if (wait) await this.clock.sleep(wait, this.signal);
      path = moved ?? path;
    }
  }
}
