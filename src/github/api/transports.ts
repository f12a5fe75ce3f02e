// The two ways to carry a request to GitHub's API: with a token, or through gh with the user's login.

import type { IncomingHttpHeaders } from "node:http";
import { execa } from "execa";
import { bodyOf, type Environment, MINUTE, messageOf, oneLine, send, UserError } from "../../support/index.ts";

/** Only a log can be longer than this, and then its end is kept. */
const LONGEST_ANSWER = 32_000_000;
const ALLOW_ESCAPES = "--allow-escape-sequences";

export class GitHubError extends UserError {
  constructor(
    fact: string,
    hint: string | undefined,
    /** Absent when no answer came. */
    readonly status?: number,
  ) {
    super(fact, hint);
  }
}

export interface ApiRequest {
  method: string;
  /** From the API's root. */
  path: string;
  body?: unknown;
  signal?: AbortSignal;
}

export interface ApiAnswer {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

export type Transport = (request: ApiRequest) => Promise<ApiAnswer>;

/** Sends one request to any address. The only credentials are those in `headers`. */
export async function overHttp(
  url: string,
  { method, body, signal }: Omit<ApiRequest, "path">,
  env: Environment,
  headers?: Record<string, string>,
): Promise<ApiAnswer> {
  const limit = AbortSignal.any([AbortSignal.timeout(MINUTE), ...(signal ? [signal] : [])]);
  try {
    const response = await send(new URL(url), { method, headers, body: JSON.stringify(body), signal: limit }, env);
    let received = "";
    for await (const chunk of bodyOf(response).setEncoding("utf8")) {
      received += chunk;
      if (received.length > 2 * LONGEST_ANSWER) received = received.slice(-LONGEST_ANSWER);
    }
    return { status: response.statusCode ?? 0, headers: response.headers, text: received };
  } catch (error) {
    throw new GitHubError(`GitHub cannot be reached: ${messageOf(error)}.`, "check the network, then try again");
  }
}

/** Undefined when there is no token, or nothing shows that the token is meant for this host. */
export function tokenTransport(env: Environment, host?: string): Transport | undefined {
  const token = env.GITHUB_TOKEN ?? env.GH_TOKEN;
  const api = env.GITHUB_API_URL?.replace(/\/$/, "") ?? (host === "github.com" ? "https://api.github.com" : undefined);
  if (!token || !api) return undefined;
  const graphql = env.GITHUB_GRAPHQL_URL ?? `${api.replace(/\/v3$/, "")}/graphql`;
  const headers = { authorization: `Bearer ${token}`, accept: "application/vnd.github+json" };
  return (request) => overHttp(request.path === "graphql" ? graphql : `${api}/${request.path}`, request, env, headers);
}

/** `gh api --include` prints the status and the headers before the body. */
function answerPrinted(stdout: string): ApiAnswer | undefined {
  const [head, status, fields = ""] = /^HTTP\/\S+ (\d+).*\r?\n((?:.+\r?\n)*)\r?\n?/.exec(stdout) ?? [];
  if (!head) return undefined;
  const headers = [...fields.matchAll(/^([\w-]+): (.*)/gm)].map(([, name = "", value]) => [name.toLowerCase(), value]);
  return { status: Number(status), headers: Object.fromEntries(headers), text: stdout.slice(head.length) };
}

export function ghTransport(folder: string, env: Record<string, string>, host?: string): Transport {
  return async ({ method, path, body, signal }) => {
    const flags = [...(host ? ["--hostname", host] : []), ...(body ? ["--input", "-"] : [])];
    const run = (...more: string[]) =>
      execa("gh", ["api", path, "--include", "--method", method, ...flags, ...more], {
        cwd: folder,
        env: { ...env, GH_PROMPT_DISABLED: "1", GH_FORCE_TTY: "", CLICOLOR_FORCE: "0" },
        extendEnv: false,
        input: JSON.stringify(body) ?? "",
        timeout: 2 * MINUTE,
        cancelSignal: signal,
        stripFinalNewline: false,
        reject: false,
      });
    const first = await run();
    // A newer gh refuses a log with colour codes unless it gets this flag, which an older one does not know.
    const wantsFlag = method === "GET" && first.stderr.includes(ALLOW_ESCAPES);
    const result = wantsFlag ? await run(ALLOW_ESCAPES) : first;
    const answer = answerPrinted(result.stdout);
    if (!result.failed) return answer ?? { status: 200, headers: {}, text: result.stdout };
    if (answer && answer.status >= 300) return answer;
    const cause = oneLine(result.stderr.trim() || (result.shortMessage ?? ""), 400);
    const status = /\bHTTP (\d{3})\b/.exec(cause)?.[1];
    throw new GitHubError(
      `gh api failed: ${cause}`,
      "check your login with `gh auth status`",
      status ? Number(status) : undefined,
    );
  };
}
