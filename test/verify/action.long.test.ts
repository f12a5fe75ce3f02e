import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { load as parse } from "js-yaml";
import { expect, test } from "vitest";
import { gitIn, ROOT, scratch } from "../kit/project.ts";
import { RED } from "../kit/tap.ts";
import { BREAK, CHECK, CODE } from "../kit/till.ts";
import { onBranch } from "../kit/verify.ts";

const action = parse(readFileSync(join(ROOT, "verify/action.yml"), "utf8"));

/** Checks out a pull request as GitHub does, and runs the action's own script there. */
async function pullRequest(work, inputs = {}, { files, depth = ["--depth=1"] } = {}) {
  const p = await onBranch(work, { files });
  p.commit();
  p.sh("git checkout -q main; echo more >> README.md");
  const base = p.commit();
  p.git("checkout", "--quiet", "-b", "merge");
  p.git("merge", "--quiet", "--no-ff", "--no-edit", "feature");
  const [clone, summary, output] = ["clone", "summary", "output"].map((name) => join(scratch(), name));
  gitIn(p.root, "clone", "--quiet", ...depth, `file://${p.repo}`, clone);

  const step = action.runs.steps.at(-1);
  const inputFor = (expression) => {
    const [, name] = /inputs\.(\w+)/.exec(expression);
    return inputs[name] ?? action.inputs[name].default;
  };
  const env = {
    ...p.env,
    ...Object.fromEntries(Object.entries(step.env).map(([name, value]) => [name, inputFor(value)])),
    ...{ GITHUB_ACTIONS: "true", GITHUB_ACTION_PATH: join(ROOT, "verify"), GITHUB_SERVER_URL: "http://127.0.0.1" },
    ...{ GITHUB_EVENT_NAME: "pull_request", GITHUB_BASE_REF: "main", GITHUB_SHA: p.git("rev-parse", "HEAD") },
    ...{ GITHUB_STEP_SUMMARY: summary, GITHUB_OUTPUT: output },
  };
  const { status, stdout, stderr } = spawnSync("bash", ["-eo", "pipefail", "-c", step.run], { cwd: clone, env });
  const [out, written] = [`${stdout}${stderr}`, (path) => (existsSync(path) ? readFileSync(path, "utf8") : "")];
  const commands = out.split(/[\r\n]/).filter((line) => /^\s*::|##\[/.test(line));
  return { code: status, out, commands, base, clone, summary: written(summary), output: written(output) };
}

test.each([
  [["--depth=1"], "true"],
  [[], "false"],
])("a clone with %j is compared with the merge's first parent, and stays as shallow", async (depth, isShallow) => {
  const check = `${CHECK}\n\ntest -z "$GITHUB_TOKEN"\n`;
  const job = await pullRequest(`${CODE}; ${RED}`, { check, token: "ghs_0123456789abcdef" }, { depth });
  expect([job.code, job.output, job.commands], job.out).toEqual([0, "outcome=passed\n", []]);
  expect(job.summary).toMatch(new RegExp(`doubles.*${job.base.slice(0, 10)}`, "s"));
  expect(gitIn(job.clone, "rev-parse", "--is-shallow-repository")).toBe(isShallow);
});

test.each([
  ["false", 0, "warning"],
  ["true", 3, "error"],
])("with strict: %s, a finding exits %i and has at most ten %ss, on its files", async (strict, code, level) => {
  const names = Array.from({ length: 14 }, (_, index) => `test/a,${index}.cases`);
  const files = Object.fromEntries(names.map((name) => [name, 'old: [ "$(twice 1)" = 0 ]\n']));
  const work = `${CODE}; for file in test/a,*; do echo 'old: [ "$(twice 1)" = 2 ]' > $file; done`;
  const job = await pullRequest(work, { strict }, { files });
  expect([job.code, job.commands.length], job.out).toEqual([code, 10]);
  expect(job.commands[0]).toContain(`::${level} file=test/a%2C0.cases,title=Tilth (old_tests_fail)::`);
  expect(job.commands[9]).toContain("5 more");
});

test("a test's name and output issue no workflow command", async () => {
  const hostile = `printf '%s\\n' '##[error]x %0A: echo "::stop-commands::x"; printf "\\r::error::x\\n"; false' >> test/add.cases`;
  const job = await pullRequest(`${BREAK}; ${hostile}`);
  expect([job.code, job.commands]).toEqual([3, [expect.stringMatching(/^::error title=Tilth \(failed\)::.*%250A/)]]);
  expect(job.commands[0]).not.toContain("##[");
});

test("init writes the job, which needs no secret, and nothing else", async () => {
  const p = await onBranch();
  expect((await p.tilth("init --ci github-verify")).code).toBe(0);
  const text = readFileSync(join(p.repo, ".github/workflows/tilth-verify.yml"), "utf8");
  const { permissions, jobs } = parse(text);
  expect([permissions, text.includes("secrets."), existsSync(p.home)]).toEqual([{ contents: "read" }, false, false]);
  expect(Object.keys(action.inputs)).toEqual(expect.arrayContaining(Object.keys(jobs.verify.steps.at(-1).with)));
});
