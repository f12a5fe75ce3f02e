import { join } from "node:path";
import { expect, test } from "vitest";
import { startingFields } from "../../src/project/index.ts";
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
  expect(fieldsOf(files).checks).toEqual([check]);
});

test("what a generator reads is an input of setup", () => {
  expect(fieldsOf(manifest("jest", ["prisma"])).setup_inputs).toContain("prisma/**");
  const inWorkspace = { "packages/db/package.json": JSON.stringify({ dependencies: { prisma: "6" } }) };
  expect(fieldsOf({ ...manifest("jest", []), ...inWorkspace }).setup_inputs).toContain("packages/db/prisma/**");
  expect(fieldsOf(manifest("jest", []))).not.toHaveProperty("setup_inputs");
});
