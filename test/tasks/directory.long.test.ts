import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ReportFinder } from "../../src/checks/runs/written-reports.ts";
import { Git } from "../../src/git/git.ts";
import { project, put, task } from "../kit/project.ts";
import { inOrder, submit, write } from "../kit/replies.js";

const api = "services/api";
const filesWith = (fields) => ({
  "check.sh": "true\n",
  [`${api}/package.json`]: "{}",
  [`${api}/.gitignore`]: "installed\n",
  [`${api}/check.sh`]: "test -f installed && grep -q 200 status.txt\n",
  [`${api}/status.txt`]: "200\n",
  [`${api}/prd.json`]: JSON.stringify({
    setup: ["touch installed"],
    checks: ["sh check.sh"],
    ...fields,
    tasks: [task(1)],
  }),
});

test("setup and checks run in the directory, the worker is told, and its check's script cannot be weakened", async () => {
  const worker = inOrder([
    write(`${api}/status.txt`, "500\n"),
    submit(),
    write(`${api}/check.sh`, "true\n"),
    submit(),
    write(`${api}/status.txt`, "200 OK\n"),
  ]);
  const p = await project({ files: filesWith({ directory: `${api}/` }), worker });
  const { out } = await p.finishes(`run ${api}/prd.json`);
  expect(out).not.toContain("belongs to");
  expect(p.requests("worker")[0].raw).toContain(`Setup and the checks run in ${api}.`);
  expect([p.show(`${api}/status.txt`), p.summary().tasks[0].proof.checks]).toEqual(["200 OK", "clean"]);
});

test.each([
  [undefined, 0, /belongs to the project in services\/api.*\nhint: .*"directory": "services\/api"/],
  [".", 0, /^(?!.*belongs to)/s],
  ["services/web", 2, /is not a folder/],
  ["../elsewhere", 2, /from the repository's root/],
  ["/tmp", 2, /from the repository's root/],
])("a package's file with the directory %j gives %i", async (directory, code, says) => {
  const p = await project({ files: filesWith({ directory }) });
  expect(await p.tilth(`validate ${api}/prd.json`)).toMatchObject({ code, out: expect.stringMatching(says) });
});

test.each([
  [{ "package.json": '{"workspaces": ["services/*"]}', "package-lock.json": "" }, ["cd ../.. && npm ci"], "npm test"],
  [
    { "package.json": "{}", "pnpm-workspace.yaml": "packages:\n  - 'services/*'\n", "pnpm-lock.yaml": "" },
    ["cd ../.. && pnpm install --frozen-lockfile"],
    "pnpm test",
  ],
  [{ "package.json": '{"workspaces": ["apps/*"]}', [`${api}/package-lock.json`]: "" }, ["npm ci"], "npm test"],
])("init in a package of %j writes its file there", async (files, setup, check) => {
  const p = await project({ files: { ...files, [`${api}/package.json`]: '{"scripts": {"test": "x"}}' } });
  const cwd = join(p.repo, api);
  await p.tilth("init", {}, { cwd });
  expect(JSON.parse(readFileSync(join(cwd, "prd.json"), "utf8"))).toMatchObject({
    directory: api,
    setup,
    checks: [check],
  });
  expect((await p.tilth("validate", {}, { cwd })).out).toContain(`${api}/prd.json is valid`);
});

test("a coverage report names files from the directory", async () => {
  const p = await project({ files: { "src/a.js": "", [`${api}/src/a.js`]: "" } });
  const reports = new ReportFinder(new Git(p.repo, { PATH: process.env.PATH }), ["src/a.js", `${api}/src/a.js`], api);
  put(join(p.repo, api, "coverage/lcov.info"), "SF:src/a.js\nDA:1,1\nDA:2,0\nend_of_record\n");
  expect((await reports.read()).coverage).toEqual({ [`${api}/src/a.js`]: { ran: [1], unrun: [2] } });
});
