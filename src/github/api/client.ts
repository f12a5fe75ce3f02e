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

/** What a token must be allowed for each kind of path. */
const PERMISSIONS: [RegExp, string][] = [
  [/\/pulls\b|^graphql$/, "pull-requests: write, and the repository must let Actions create pull requests"],
  [/\/issues\b/, "issues: write"],
  [/\/check-runs\b/, "checks: read. A fine-grained token cannot have that, so set TILTH_CHECKS_TOKEN to one that can"],
  [/\/status\b/, "statuses: read"],
  [/\/actions\//, "actions: read"],
];

export function parseAnswer<T>(schema: z.ZodType<T>, answer: unknown): T {
  const { success, data } = schema.safeParse(answer);
  if (!success)
    throw new GitHubError("GitHub's answer is not what its API describes. Check that the remote is on GitHub.");
  return data;
}

/** Undefined for what does not exist, or no longer does. */
export function unlessAbsent<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: unknown) => {
    if (error instanceof GitHubError && (error.status === 404 || error.status === 410)) return undefined;
    throw error;
  });
}

/** How long GitHub asks to be left alone, if it does. */
function waitAskedFor({ status, headers }: ApiAnswer, now: number): number | undefined {
  if (status < 400) return undefined;
  const after = headers["retry-after"];
  const reset = headers["x-ratelimit-remaining"] === "0" ? Number(headers["x-ratelimit-reset"]) * SECOND : Number.NaN;
  const wait =
    after === undefined ? reset - now : /^\d+$/.test(after) ? Number(after) * SECOND : Date.parse(after) - now;
  return Number.isNaN(wait) ? undefined : Math.max(wait, SECOND);
}

/** Only a read is tried again, since a write may have happened all the same. */
function pauseAfterOutage({ status }: ApiAnswer, method: string, tries: number): number | undefined {
  return method === "GET" && [502, 503, 504].includes(status) && tries < TRIES_IN_OUTAGE ? tries * SECOND : undefined;
}

/** Where a renamed repository is now. Only the path is taken, so that the token goes to no other place. */
function movedTo({ status, headers }: ApiAnswer): string | undefined {
  return [301, 307, 308].includes(status) ? /\/(repos(?:itories)?\/.*)/.exec(headers.location ?? "")?.[1] : undefined;
}

function refusalOf({ status, text }: ApiAnswer, path: string, wait?: number): GitHubError {
  const needed = [401, 403, 404].includes(status) && PERMISSIONS.find(([part]) => part.test(path))?.[1];
  const expiry = status === 401 ? " If it is a GitHub App's token, it has expired after one hour." : "";
  const cure = wait ? `Try again in ${formatDuration(wait)}.` : needed && `GITHUB_TOKEN needs ${needed}.${expiry}`;
  return new GitHubError(`GitHub answered ${status}: ${oneLine(text, 400)}${cure ? `\n${cure}` : ""}`, status);
}

/** Paths are below the repository's own, unless they start with a slash. */
export class GitHub {
  /** Ends the request or the wait that is under way. */
  signal = new AbortController().signal;
  private ciReader?: GitHub;
  private readonly known = new Map<string, unknown>();

  private constructor(
    /** Such as owner/name. */
    readonly repository: string,
    private transports: [Transport, ...Transport[]],
    private readonly env: Environment,
    private readonly clock: Clock,
  ) {}

  /** With a token, or else through gh. Undefined when there is neither. */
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
    // gh fills these in from the checkout.
    if (!first) return undefined;
    const name = repository ?? "{owner}/{repo}";
    const github = new GitHub(name, [first, ...others], variables, clock);
    const forCi =
      settings.checksToken && tokenTransport({ ...variables, GITHUB_TOKEN: settings.checksToken }, hosted?.host);
    if (forCi) github.ciReader = new GitHub(name, [forCi, first, ...others], variables, clock);
    return github;
  }

  /** For reading CI, which a fine-grained token cannot. TILTH_CHECKS_TOKEN is tried first, if it is set. */
  get ci(): GitHub {
    return Object.assign(this.ciReader ?? this, { signal: this.signal });
  }

  async get<T>(path: string, schema: z.ZodType<T>): Promise<T> {
    return parseAnswer(schema, parseJson((await this.ask("GET", path)).text));
  }

  /** Every page of a list, which some answers hold under a `key`. */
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

  /** A file that GitHub keeps elsewhere. That place gets no token. */
  async download(path: string): Promise<string> {
    let answer = await this.ask("GET", path);
    for (let tries = 1; answer.headers.location && tries < MOST_TRIES; tries++)
      answer = await overHttp(answer.headers.location, { method: "GET", signal: this.signal }, this.env);
    if (answer.status >= 300) throw refusalOf(answer, "");
    return answer.text;
  }

  /** Spares the rate limit an answer that holds for the whole run. */
  async once<T>(key: string, read: () => Promise<T>): Promise<T> {
    if (!this.known.has(key)) this.known.set(key, await read());
    return this.known.get(key) as T;
  }

  /** A login that is refused gives way to the next, for good. */
  private async ask(method: string, route: string, body?: unknown): Promise<ApiAnswer> {
    const path = route.startsWith("/") ? route.slice(1) : `repos/${this.repository}${route && `/${route}`}`;
    const [transport, next, ...others] = this.transports;
    return this.insist(transport, { method, path, body, signal: this.signal }).catch(async (error: unknown) => {
      if (!next || !(error instanceof GitHubError) || (error.status !== 401 && error.status !== 403)) throw error;
      const answer = await this.insist(next, { method, path, body, signal: this.signal }).catch(() => {
        throw error;
      });
      this.transports = [next, ...others];
      return answer;
    });
  }

  private async insist(transport: Transport, request: ApiRequest): Promise<ApiAnswer> {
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
