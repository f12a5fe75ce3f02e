import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { accountOf } from "../../src/outputs/account.ts";
import { markdownReport } from "../../src/outputs/markdown/report.ts";
import { project, put, ROOT, scratch, task, until } from "../kit/project.ts";
import { accept, block, hang, inOrder, refuse, reject, submit, write } from "../kit/replies.js";

const HOSTILE = "<b>|[x](http://a) @team fixes #1 \uffff\n::error::forged ##[error]x";

async function blocked(env) {
  const worker = (request) =>
    (request.task === "T-1"
      ? inOrder([write("a"), submit({ uncertainties: ["Guessed the locale"] })])
      : inOrder([write("b"), submit(), block("Which tax rate?")]))(request);
  const p = await project({
    prd: [task(1), task(2, { title: HOSTILE }), task(3)],
    worker,
    evaluator: ({ task }) => (task === "T-1" ? accept() : reject("Round half up")),
  });
  return { p, ...(await p.stops("run", "blocked", 3, env?.(p))) };
}

test("the Markdown report leads with what needs a human, and text stays text", async () => {
  const { p } = await blocked();
  const { stdout } = await p.tilth("report");
  expect(stdout).toMatch(
    /^## Tilth: unfinished \(`blocked`\).*Question, T-2.*Which tax rate\?.*Round half up.*Guessed the locale.*### Tasks.*### Cost and caps/s,
  );
  expect(stdout).toContain("T-2: &lt;b&gt;\\|\\[x\\](http:&#8203;//a) @&#8203;team fixes #&#8203;1");
  expect(JSON.parse((await p.tilth("report --format json")).stdout)).toEqual(p.summary());
  expect((await p.tilth("report --format pdf")).code).toBe(2);
});

test("JUnit has a case for each task", async () => {
  const { p } = await blocked();
  await p.tilth("report -o out/tilth.xml");
  const xml = readFileSync(join(p.repo, "out/tilth.xml"), "utf8");
  expect(xml.match(/<testcase[^>]*><[/\w]+/g).map((start) => start.split("<").at(-1))).toEqual([
    "system",
    "failure",
    "skipped",
  ]);
  expect(xml).toContain('tests="3" failures="1" errors="0" skipped="1"');
  expect(xml).not.toMatch(/<b>|\uffff/);
});

test("under GitHub Actions there are groups, an annotation, outputs and a summary, and no forged command", async () => {
  const { p, out } = await blocked(({ root }) => ({
    GITHUB_ACTIONS: "true",
    GITHUB_OUTPUT: join(root, "outputs"),
    GITHUB_STEP_SUMMARY: join(root, "summary"),
  }));
  expect(out.match(/^\s*::\w+|##\[/gm)).toEqual(["::group", "::endgroup", "::group", "::endgroup", "::error"]);
  expect(readFileSync(join(p.root, "outputs"), "utf8")).toContain(
    `reason=blocked\nsession=${p.sessions()[0]}\nbranch=${p.branch()}\ncounts={"done":1,"failed":1,"pending":1}\n`,
  );
  expect(readFileSync(join(p.root, "summary"), "utf8")).toBe((await p.tilth("report")).stdout);
});

test("the action's token reaches git, and not the runner's credential store", async () => {
  const HOME = scratch();
  put(join(HOME, ".gitconfig"), "[credential]\n\thelper = store\n");
  const script = `source scripts/git-login.sh
    login=$(echo "url=$GITHUB_SERVER_URL" | git credential fill); git credential approve <<< "$login"; echo "$login"`;
  const env = { PATH: process.env.PATH, HOME, GITHUB_SERVER_URL: "https://forge.test", GITHUB_TOKEN: "scripted-token" };
  const { stdout } = await promisify(execFile)("bash", ["-ec", script], { cwd: ROOT, env });
  expect([stdout.includes("password=scripted-token"), existsSync(join(HOME, ".git-credentials"))]).toEqual([
    true,
    false,
  ]);
});

test("a session with tasks left is unfinished whatever its stop, and its report leaves room for the user's own text", async () => {
  const { p } = await blocked();
  const summary = p.summary();
  const many = Array(300).fill({ ...summary.tasks[0], summary: "word ".repeat(600) });
  const report = markdownReport(
    accountOf({ ...summary, stop: { reason: "all_done", message: "" }, tasks: many }),
    50_000,
  );
  expect([report.startsWith("## Tilth: unfinished"), report.length <= 15_536]).toEqual([true, true]);
});

test("init --ci writes a job, and leaves a project's own pipeline alone", async () => {
  const p = await project({ files: { ".gitlab-ci.yml": "test: {}" } });
  expect([
    (await p.tilth("init --ci github")).code,
    (await p.tilth("init --ci gitlab")).code,
    (await p.tilth("init --ci other")).code,
  ]).toEqual([0, 0, 2]);
  expect(p.git("status", "--porcelain", "--untracked-files=all")).toBe(
    "?? .github/workflows/tilth.yml\n?? .gitlab/tilth.yml",
  );
});

test("probes tell ready from live, and metrics follow the run", async () => {
  const p = await project({ worker: inOrder([write("a"), refuse(429, {}, { "retry-after": "600" })], hang) });
  const { seen, child } = p.spawn("run --listen 0 --worker-price 1/1");
  await until(() => seen.out.includes("waiting"));
  const base = /http:\/\/127\.0\.0\.1:\d+/.exec(seen.out)[0];
  const status = async (path) => (await fetch(base + path)).status;
  expect([await status("/live"), await status("/ready"), await status("/other")]).toEqual([200, 503, 404]);
  const metrics = await (await fetch(`${base}/metrics`)).text();
  const expected = [
    `tokens_total{role="worker"} ${p.served()}`,
    'dollars_total{role="worker"} 0.00',
    'tasks{status="pending"} 1',
    'cap_used_ratio{cap="TILTH_MAX_ITERATIONS_PER_TASK"} 0.03125',
    'call_duration_seconds_count{role="worker"} 2',
    "retries_total 1",
    'breaker_state{model="scripted"} 2',
    "notification_queue_depth 0",
  ];
  for (const line of expected) expect(metrics).toContain(`\ntilth_${line}`);
  child.kill("SIGUSR2");
  await until(async () => (await status("/ready")) === 200);
  expect([await p.tilth(`run --listen ${new URL(base).port}`), p.sessions().length]).toEqual([
    expect.objectContaining({ code: 2, out: expect.stringContaining("in use") }),
    1,
  ]);
});
