import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isTest, standInFor, startingFields } from "../../src/project/index.ts";
import { put, scratch } from "../kit/project.ts";

function fieldsOf(files) {
  const root = scratch();
  for (const [name, content] of Object.entries(files)) put(join(root, name), content);
  return startingFields(root);
}

const manifest = (test, packages, more) => ({
  "package.json": JSON.stringify({
    scripts: { test },
    devDependencies: Object.fromEntries(packages.map((name) => [name, "1"])),
    ...more,
  }),
});

test.each([
  [manifest("vitest run", ["@vitest/coverage-v8"]), "npm test -- --coverage --coverage.reporter=lcovonly"],
  [manifest("vitest run", ["vitest"]), "npm test"],
  [{ ...manifest("jest", []), "pnpm-lock.yaml": "" }, "pnpm test --coverage --coverageReporters=lcovonly"],
  [manifest("jest && tsd", []), "npm test"],
  [manifest("jest", [], { jest: { coverageThreshold: {} } }), "npm test"],
  [manifest("mocha", ["c8"]), "node_modules/.bin/c8 --reporter=lcovonly npm test"],
  [manifest("nyc mocha", ["nyc"]), "npm test && node_modules/.bin/nyc report --reporter=lcovonly"],
  [{ "uv.lock": "", "pyproject.toml": 'dev = ["pytest-cov"]' }, "uv run pytest --cov --cov-report=xml"],
  [{ "go.mod": "module x" }, "go test -v -coverprofile=coverage.out ./..."],
])("coverage is on only where the project has the tool: %j", (files, check) => {
  expect(fieldsOf(files).checks[0]).toBe(check);
});

test("what a generator reads is an input of setup", () => {
  expect(fieldsOf(manifest("jest", ["prisma"])).setup_inputs).toContain("prisma/**");
  const inWorkspace = { "packages/db/package.json": JSON.stringify({ dependencies: { prisma: "6" } }) };
  expect(fieldsOf({ ...manifest("jest", []), ...inWorkspace }).setup_inputs).toContain("packages/db/prisma/**");
  expect(fieldsOf(manifest("jest", []))).not.toHaveProperty("setup_inputs");
});

test.each([
  [{ Makefile: "test:\n", "test/a": "" }, "make -B test"],
  [{ Makefile: ".PHONY: all \\\n test\ntest:\n", "test/a": "" }, "make test"],
  [{ "Cargo.toml": "[package]\n[workspace]\n" }, "cargo test --workspace"],
  [{ Gemfile: "" }, expect.stringContaining("ruby -c")],
  [{ "composer.json": "{}" }, expect.stringContaining("php -l")],
])("the check of %j leaves nothing out", (files, check) => {
  expect(fieldsOf(files).checks).toEqual([check]);
});

test("a C program is built, if its tests would not build it", () => {
  const rules = "app: main.c\n\tcc main.c -o app\n";
  expect(fieldsOf({ Makefile: `${rules}test:\n\tsh t.sh\n` }).checks).toEqual(["make", "make test"]);
  expect(fieldsOf({ Makefile: `${rules}test: app\n` }).checks).toEqual(["make test"]);
  expect(fieldsOf({ Makefile: "app: main.o\ntest: t\n" }).checks).toEqual(["make", "make test"]);
  expect(fieldsOf({ Makefile: `deploy:\n${rules}` }).checks).toEqual([]);
});

test("what a workspace's root does not compile or test is done in its packages", () => {
  const member = JSON.stringify({ scripts: { build: "tsc", test: "vitest run", lint: "eslint" } });
  const checksWith = (scripts) =>
    fieldsOf({
      ".git/HEAD": "",
      "package.json": JSON.stringify({ workspaces: ["packages/*"], scripts }),
      ...{ "packages/a b/package.json": member, "packages/c/package.json": member, "example/package.json": member },
    }).checks;
  const inEach = (check) => `for p in 'packages/a b' packages/c; do (cd "$p" && ${check}) || exit; done`;
  expect(checksWith({})).toEqual([inEach("npm run build"), inEach("npm test")]);
  expect(checksWith({ test: "npm test --workspaces" })).toEqual([inEach("npm run build"), "npm test"]);
  expect(checksWith({ test: "turbo run test", build: "turbo run build" })).toEqual(["npm test", "npm run build"]);
});

test("tsc alone replaces a failing script that runs it", () => {
  const root = scratch();
  put(join(root, "package.json"), JSON.stringify({ scripts: { build: "tsc && node bundle.js", test: "mocha" } }));
  put(join(root, "tsconfig.json"), "{}");
  expect(standInFor(root, "pnpm run build", false)).toBe("pnpm tsc --noEmit");
  expect(standInFor(root, "pnpm test", false)).toBeUndefined();
});

test.runIf(spawnSync("python3", ["-V"]).status === 0)("Python that no test imports must compile", () => {
  const [root, check] = [scratch(), fieldsOf({ "pytest.ini": "" }).checks.at(-1)];
  const statusWith = (text) => {
    put(join(root, "a b/café.py"), text);
    return spawnSync("sh", ["-c", `git init -q; git add -A; ${check}`], { cwd: root }).status;
  };
  expect([statusWith("def ("), statusWith("a = 1")]).toEqual([1, 0]);
});

test.each([
  ["src/gates/old-tests.ts", false],
  ["src/tests.ts", false],
  ["src/tests/all-tests.ts", true],
  ["src/a.tests.ts", true],
  ["src/shop/tests.py", true],
])("%s is a test: %s", (path, expected) => {
  expect(isTest(path)).toBe(expected);
});

test.each([
  ["./mvnw -B test", false, "./mvnw -B compile"],
  ["cargo test --workspace", false, "cargo check --workspace"],
  ["make -B test", false, undefined],
  ["uv run pytest", true, "uv run pytest || [ $? = 5 ]"],
  ["uv run pytest", false, undefined],
])("what replaces a failing %s (ran no tests: %s)", (command, ranNoTests, expected) => {
  expect(standInFor(".", command, ranNoTests)).toBe(expected);
});
