import { join } from "node:path";
import { fleet } from "./fleet.ts";
import { serve } from "./model.ts";
import { put } from "./project.ts";

const PAGE = 2;

export const by = (login, type = "User") => ({ user: { login, type }, author_association: "MEMBER" });

/** A PATH with git and no gh. */
export function pathWithoutGh(p) {
  put(join(p.root, "bin/git"), `#!/bin/sh\nPATH=${process.env.PATH} exec git "$@"\n`, 0o755);
  return join(p.root, "bin");
}

/** `intercept` sees each request first, and has answered it if it returns something. */
export async function scriptedGitHub() {
  const lists = { pulls: [], calls: [], reviews: [], comments: [], issues: [], checks: [], statuses: [] };
  const github = { ...lists, name: "acme/shop", access: {}, broken: undefined, intercept: undefined };
  const issue = (number) => github.issues.find((one) => one.number === Number(number));
  const routes = [
    [/^GET $/, () => ({ full_name: github.name, default_branch: "main" })],
    [/^GET \/collaborators\/(.+)\/permission/, (login) => github.access[login] && { permission: github.access[login] }],
    [/^GET \/pulls\/7\/(\w+)/, (list) => github[list]],
    [/^GET \/pulls$/, () => github.pulls],
    [
      /^POST \/pulls$/,
      (_, body) => {
        const pull = { number: 7, node_id: "n", html_url: "https://forge.test/7", state: "open" };
        github.pulls.push({ ...pull, ...body, head: { ref: body.head } });
        return github.pulls.at(-1);
      },
    ],
    [/^PATCH \/pulls/, (_, body) => Object.assign(github.pulls[0], body)],
    [/^POST \/graphql/, (_, { query }) => Object.assign(github.pulls[0], { draft: query.includes("ToDraft") })],
    [/^GET \/issues$/, (_, query) => github.issues.filter((one) => one.state === "open" && one.label === query.labels)],
    [/^GET \/issues\/(\d+)$/, issue],
    [/^GET \/issues\/(\d+)\/comments/, (number) => issue(number).thread],
    [/^POST \/issues\/(\d+)\/comments/, (number, body) => issue(number).thread.push({ id: 1, ...by("ann"), ...body })],
    [/^GET \/issues\/(\d+)\/dependencies\/blocked_by/, (number) => issue(number).blockedBy],
    [/^GET \/issues\/(\d+)\/sub_issues/, (number) => issue(number).children],
    [/^GET \/check-runs\/(\d+)\/annotations/, (id) => github.checks.find((one) => one.id === Number(id)).annotations],
    [/^GET \/actions\/jobs\/(\d+)$/, (id) => github.checks.find((one) => one.id === Number(id))],
    [/^GET \/actions\/runs$/, () => ({ workflow_runs: [] })],
    [/^GET \/commits\/(\w+)\/check-runs/, (sha) => ({ check_runs: github.checks.filter((one) => one.sha === sha) })],
    [/^GET \/commits\/(\w+)\/status/, (sha) => ({ statuses: github.statuses.filter((one) => one.sha === sha) })],
  ];
  const { url } = await serve((request, response, raw) => {
    const { pathname, searchParams: query } = new URL(request.url, "http://forge.test");
    github.calls.push(`${request.method} ${pathname} ${request.headers.authorization}`);
    if (github.intercept?.(request, response)) return;
    if (github.broken && pathname.endsWith(github.broken)) return response.writeHead(502).end();
    const line = `${request.method} ${pathname.replace(/^\/(repos\/\w+\/\w+|repositories\/1)/, "")}`;
    const [pattern, route] = routes.find(([pattern]) => pattern.test(line)) ?? [];
    const answer = route?.(pattern.exec(line)[1], raw ? JSON.parse(raw) : Object.fromEntries(query));
    if (!Array.isArray(answer)) return response.writeHead(answer ? 200 : 404).end(JSON.stringify(answer));
    const page = Number(query.get("page") ?? 1);
    query.set("page", page + 1);
    if (answer.length > page * PAGE) response.setHeader("link", `<https://forge.test/next?${query}>; rel="next"`);
    response.end(JSON.stringify(answer.slice((page - 1) * PAGE, page * PAGE)));
  });
  return Object.assign(github, { env: { GITHUB_API_URL: url, GITHUB_TOKEN: "scripted-token" } });
}

/** A fleet on a scripted GitHub, where `ann` may write. A night is a new runner's wake and its `tilth pr`. */
export async function onGitHub(flags, options = {}) {
  const github = await scriptedGitHub();
  github.access.ann = "write";
  const f = await fleet({ ...options, env: { ...github.env, GITHUB_REPOSITORY: "acme/shop", ...options.env } });
  const night = async (more = "") => {
    const p = await f.runner();
    const result = await p.tilth(`run --wake --remote origin ${flags} ${more}`.trim());
    await p.tilth("pr");
    return { p, ...result };
  };
  return { f, github, night, heard: () => JSON.stringify(f.seed.requests()) };
}

/** The same with `--issues`, and a task file that has no tasks. */
export async function withIssues(options) {
  const all = await onGitHub("--issues tilth", { prd: { checks: ["true"], tasks: [] }, ...options });
  const open = (number, body, more) => {
    const issue = { id: number, number, title: `Issue ${number}`, state: "open", label: "tilth", thread: [] };
    all.github.issues.unshift({ ...issue, ...by("ann"), body, ...more });
    return all.github.issues[0];
  };
  const reviewed = () => all.f.seed.requests("evaluator").map(({ task }) => task);
  return { ...all, open, reviewed };
}

export const review = (id, who, state, body) => ({ id, ...who, state, body });
export const comment = (id, who, body, more) => ({ id, ...who, body, path: "T-1.txt", line: 1, ...more });

/** A fleet with `--reviews`, after the night that opened the pull request. */
export async function proposed() {
  const team = await onGitHub("--reviews");
  await team.night();
  return team;
}
