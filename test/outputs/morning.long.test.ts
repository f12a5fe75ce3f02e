import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { load as parse } from "js-yaml";
import { expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { scriptedGitHub } from "../kit/github.ts";
import { put, ROOT, tasks } from "../kit/project.ts";
import { endless, on } from "../kit/replies.js";

test("the action's scripts do a whole run against a bare remote", async () => {
  const [f, github] = [await fleet({ prd: tasks(2), worker: on("T-2", endless) }), await scriptedGitHub()];
  const p = await f.runner();
  const outputs = join(p.root, "outputs");
  const action = parse(readFileSync(join(ROOT, "action.yml"), "utf8"));
  const values = {
    "inputs.args": "--max-iterations-per-task 3\n--retries 0",
    "inputs.token": "scripted-token",
    "inputs.reviews": "true",
    "inputs.issues": "for tonight",
    "inputs.fix-ci": "false",
    "inputs.token == github.token": "true",
    "steps.run.outputs.session": "",
    "github.token": "the-workflows-token",
  };
  const step = (id) => {
    const { run, env } = action.runs.steps.find((step) => step.id === id);
    const fill = (text) =>
      text.replace(/\$\{\{ (.+) \}\}/, (_, name) => values[name] ?? action.inputs[name.replace("inputs.", "")].default);
    const runner = {
      GITHUB_ACTIONS: "true",
      GITHUB_ACTION_PATH: ROOT,
      GITHUB_OUTPUT: outputs,
      GITHUB_SERVER_URL: "https://forge.test",
      GITHUB_REPOSITORY: "acme/shop",
      RUNNER_TEMP: p.root,
    };
    const all = {
      ...p.env,
      ...github.env,
      ...runner,
      ...Object.fromEntries(Object.entries(env).map(([name, text]) => [name, fill(text)])),
    };
    return promisify(execFile)("bash", ["-eo", "pipefail", "-c", run], { cwd: p.repo, env: all });
  };
  await expect(step("run")).rejects.toMatchObject({ code: 3 });
  expect(f.subjects(p.branch())).toEqual(["T-1: Task 1", "FAILED (iter_cap): T-2: Task 2"]);
  expect(p.events("run_started")[0].flags).toMatchObject({
    follow: { value: "main" },
    protect: { value: [".github/workflows/**"] },
    reviews: { value: "on" },
    issues: { value: "for tonight" },
    fixCi: { value: "off" },
  });
  // As after a cancelled job, whose run names no session.
  put(p.path("unpushed.bundle"), "work");
  await step("keep");
  expect(readFileSync(/^bundle=(.*)/m.exec(readFileSync(outputs, "utf8"))[1], "utf8")).toBe("work");
  values["steps.run.outputs.session"] = /^session=(.*)/m.exec(readFileSync(outputs, "utf8"))[1];
  await step("finish");
  expect(github.pulls).toMatchObject([{ draft: true }]);
  expect(existsSync(/^report=(.*)/m.exec(readFileSync(outputs, "utf8"))[1])).toBe(true);
});
