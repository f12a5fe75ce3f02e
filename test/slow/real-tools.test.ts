import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, inject, test } from "vitest";
import { project, put, task } from "../kit/project.ts";
import { bash, inOrder, submit, write } from "../kit/replies.js";

const PACKAGES = [
  ...["husky@9.1.7", "lint-staged@16.4.0", "@commitlint/cli@20.5.3", "@commitlint/config-conventional@20.5.3"],
  ...["pnpm@10.34.10", "yarn@1.22.22", "berry@npm:@yarnpkg/cli-dist@4.18.1", "turbo@2", "nx@22"],
];

/** The tools lie in the tests' home, which the sandbox can read. Only their installation needs the registry. */
const tools = mkdtempSync(join(process.env.HOME ?? tmpdir(), "tools-"));
const inTools = (path) => join(tools, "node_modules", path);
const env = { PATH: `${inTools(".bin")}:${process.env.PATH}` };
const npm = (...args) => promisify(execFile)("npm", args, { cwd: tools, env: inject("npmEnvironment") });

beforeAll(async () => {
  put(join(tools, "package.json"), "{}");
  await npm("install", "--ignore-scripts", ...PACKAGES);
  put(join(tools, "tiny/package.json"), '{"name":"tiny","version":"1.0.0"}');
  put(join(tools, "tiny/index.js"), "");
  await npm("pack", "./tiny");
}, 600_000);
afterAll(() => rmSync(tools, { recursive: true, force: true }));

const hookedFiles = (rules = {}) => ({
  ".husky/pre-commit": "lint-staged\n",
  ".husky/commit-msg": 'commitlint --edit "$1"\n',
  ".lintstagedrc.json": JSON.stringify({ "*.txt": "perl -pi -e s/rough/smooth/" }),
  ".commitlintrc.json": JSON.stringify({ extends: [inTools("@commitlint/config-conventional/lib/index.js")], rules }),
});

test.each([
  ["", "feat"],
  [" --commit-prefix chore:", "chore"],
  [" --sandbox", "feat"],
  [" --sandbox --commit-prefix chore: --parallel 2", "chore"],
])("husky, lint-staged and commitlint pass run%s", async (flags, type) => {
  const summary = `${"A long sentence. ".repeat(20)}\n\nFixes #42: ${"a/long/path".repeat(20)}`;
  const list = [task(1, { title: "Add a Thing." }), task(2, { title: `API ${"and more ".repeat(20)}` })];
  const p = await project({
    prd: { setup: ["husky"], checks: ["true"], tasks: list },
    files: hookedFiles(),
    env,
    worker: ({ task, turn }) => (turn === 0 ? write(`${task}.txt`, "rough\n") : submit({ summary })),
  });
  await p.finishes(`run${flags}`);
  expect(p.subjects().sort()).toEqual([
    expect.stringMatching(new RegExp(`^${type}: \`API\` and more.*… \\(T-2\\)$`)),
    `${type}: add a Thing (T-1)`,
  ]);
  expect([p.show("T-1.txt"), p.show("T-2.txt"), p.requests("evaluator").length]).toEqual(["smooth", "smooth", 2]);
  expect(readFileSync(join(p.repo, ".git/config"), "utf8").includes("husky")).toBe(!flags.includes("sandbox"));
});

test("a rule that only the worker can meet costs no second review", async () => {
  const p = await project({
    files: hookedFiles({ "scope-empty": [2, "never"] }),
    env,
    worker: inOrder([write("a.txt"), submit(), submit({ commit_subject: "feat(core): add a" })]),
  });
  await p.finishes("run --sandbox --setup husky");
  expect(p.results()[1]).toContain("scope-empty");
  expect([p.subjects(), p.requests("evaluator").length]).toEqual([["feat(core): add a"], 1]);
});

test.each([
  ["pnpm", "pnpm/bin/pnpm.cjs", "install --no-frozen-lockfile"],
  ["yarn 1", "yarn/bin/yarn.js", "install"],
  ["yarn 4", "berry/bin/yarn.js", "install --no-immutable"],
])("%s installs in the sandbox, and keeps its store out of the worktree", async (_, script, install) => {
  const manager = `node ${inTools(script)}`;
  const files = {
    "package.json": JSON.stringify({
      dependencies: { tiny: "file:./tiny.tgz" },
      scripts: { test: "node -r tiny -e 0" },
    }),
    "tiny.tgz": readFileSync(join(tools, "tiny-1.0.0.tgz")),
    ".gitignore": "node_modules\n.pnp.*\n.yarn\n*lock*\n",
  };
  const prd = { setup: [`${manager} ${install}`], checks: [`${manager} run test`], tasks: [task(1)] };
  const p = await project({ prd, files, env });
  expect((await p.finishes("run --sandbox")).out).not.toContain("does not ignore");
  expect(p.summary().tasks[0].proof.checks).toBe("clean");
});

test.each([
  {
    name: "Turborepo",
    check: "TURBO_TELEMETRY_DISABLED=1 turbo run test --no-update-notifier",
    settings: { "turbo.json": JSON.stringify({ tasks: { test: {} } }) },
    folder: ".turbo",
    replayed: "cache hit",
  },
  {
    name: "Nx",
    check: "NX_DAEMON=false NX_NO_CLOUD=true nx run-many --target test",
    settings: { "nx.json": JSON.stringify({ analytics: false, targetDefaults: { test: { cache: true } } }) },
    folder: ".nx",
    replayed: "read the output from the cache",
  },
])("the proof does not replay what $name cached for the worker", async ({ check, settings, folder, replayed }) => {
  const p = await project({
    prd: { setup: [`ln -s ${inTools("")} node_modules`], checks: [check], tasks: [task(1)] },
    files: {
      ".gitignore": `${folder}\nnode_modules\nlocal\n`,
      "package.json": JSON.stringify({ name: "all", packageManager: "npm@10.0.0", workspaces: ["shop"] }),
      "package-lock.json": JSON.stringify({ lockfileVersion: 3, packages: {} }),
      "shop/package.json": JSON.stringify({ name: "shop", scripts: { test: "! test -f needs || test -f local" } }),
      ...settings,
    },
    env,
    worker: inOrder([
      bash(`touch shop/needs shop/local; ${check}; ${check}`),
      submit(),
      bash("mv shop/needs shop/fine"),
    ]),
  });
  await p.finishes();
  expect([p.results()[0], p.events("case_returned")]).toMatchObject([
    expect.stringContaining(replayed),
    [{ why: "uncommitted" }],
  ]);
  expect(existsSync(join(p.repo, folder))).toBe(false);
});
