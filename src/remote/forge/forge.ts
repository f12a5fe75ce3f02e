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
  type ForgeAnswer,
  ForgeError,
  type ForgeRequest,
  ghTransport,
  overHttp,
  type Transport,
  tokenTransport,
} from "./transports.ts";

const MOST_TRIES = 5;
const LONGEST_WAIT = 2 * MINUTE;

/** What a token must be allowed for each kind of path. */
const PERMISSIONS: [RegExp, string][] = [
  [/\/pulls\b|^graphql$/, "pull-requests: write, and the repository must let Actions create pull requests"],
  [/\/issues\b/, "issues: write"],
  [/\/check-runs\b/, "checks: read"],
  [/\/status\b/, "statuses: read"],
  [/\/actions\//, "actions: read"],
];

export function parseAnswer<T>(schema: z.ZodType<T>, answer: unknown): T {
  const { success, data } = schema.safeParse(answer);
  if (!success)
    throw new ForgeError("GitHub's answer is not what its API describes. Check that the remote is on GitHub.");
  return data;
}

/** Undefined for what does not exist, or no longer does. */
export function unlessAbsent<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: unknown) => {
    if (error instanceof ForgeError && (error.status === 404 || error.status === 410)) return undefined;
    throw error;
  });
}

/** How long GitHub asks to be left alone, if it does. */
function waitAskedFor({ status, headers }: ForgeAnswer, now: number): number | undefined {
  if (status < 400) return undefined;
  const after = headers["retry-after"];
  const reset = headers["x-ratelimit-remaining"] === "0" ? Number(headers["x-ratelimit-reset"]) * SECOND : Number.NaN;
  const wait =
    after === undefined ? reset - now : /^\d+$/.test(after) ? Number(after) * SECOND : Date.parse(after) - now;
  return Number.isNaN(wait) ? undefined : Math.max(wait, SECOND);
}

/** Where a renamed repository is now. Only the path is taken, so that the token goes to no other place. */
function movedTo({ status, headers }: ForgeAnswer): string | undefined {
  return [301, 307, 308].includes(status) ? /\/(repos(?:itories)?\/.*)/.exec(headers.location ?? "")?.[1] : undefined;
}

function refusalOf({ status, text }: ForgeAnswer, path: string, wait?: number): ForgeError {
  const needed = [401, 403, 404].includes(status) && PERMISSIONS.find(([part]) => part.test(path))?.[1];
  const cure = wait ? `Try again in ${formatDuration(wait)}.` : needed && `GITHUB_TOKEN needs ${needed}.`;
  return new ForgeError(`GitHub answered ${status}: ${oneLine(text, 400)}${cure ? `\n${cure}` : ""}`, status);
}

/** Paths are below the repository's own, unless they start with a slash. */
export class Forge {
  /** Ends the request or the wait that is under way. */
  signal = new AbortController().signal;
  private readonly known = new Map<string, unknown>();

  private constructor(
    /** Such as owner/name. */
    readonly repository: string,
    private transports: [Transport, ...Transport[]],
    private readonly env: Environment,
    private readonly clock: Clock,
  ) {}

  /** With a token, or else through gh. Undefined when there is neither. */
  static reach({ env, variables }: Config, clock: Clock, folder: string, hosted?: HostedRepository): Forge | undefined {
    if (hosted?.host.includes("gitlab")) return undefined;
    const repository = hosted?.path ?? variables.GITHUB_REPOSITORY;
    // `variables` lacks the empty ones, and git needs an empty GIT_CONFIG_VALUE_n to be there.
    const forGh = trustedEnvironment({ ...env, ...variables });
    const [first, ...others] = [
      (repository && tokenTransport(variables, hosted?.host)) || [],
      findProgram("gh", env, folder) ? ghTransport(folder, forGh, hosted?.host) : [],
    ].flat();
    // gh fills these in from the checkout.
    return first && new Forge(repository ?? "{owner}/{repo}", [first, ...others], variables, clock);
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
  private async ask(method: string, route: string, body?: unknown): Promise<ForgeAnswer> {
    const path = route.startsWith("/") ? route.slice(1) : `repos/${this.repository}${route && `/${route}`}`;
    const [transport, next, ...others] = this.transports;
    return this.insist(transport, { method, path, body, signal: this.signal }).catch(async (error: unknown) => {
      if (!next || !(error instanceof ForgeError) || (error.status !== 401 && error.status !== 403)) throw error;
      const answer = await this.insist(next, { method, path, body, signal: this.signal }).catch(() => {
        throw error;
      });
      this.transports = [next, ...others];
      return answer;
    });
  }

  private async insist(transport: Transport, request: ForgeRequest): Promise<ForgeAnswer> {
    let { path } = request;
    for (let tries = 1; ; tries++) {
      const answer = await transport({ ...request, path });
      if (answer.status < 300 || (answer.status === 302 && request.method === "GET")) return answer;
      const [moved, wait] = [movedTo(answer), waitAskedFor(answer, this.clock.now())];
      if (tries === MOST_TRIES || !(moved || (wait && wait <= LONGEST_WAIT))) throw refusalOf(answer, path, wait);
      if (wait) await this.clock.sleep(wait, this.signal);
      path = moved ?? path;
    }
  }
}
