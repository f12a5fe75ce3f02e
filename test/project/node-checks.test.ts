import { expect, test } from "vitest";
import { nodeChecks } from "../../src/project/node-checks.ts";

const REFERS = '{ "files": [], "references": [{ "path": "./tsconfig.app.json" }] }';
const T = { test: "vitest run" };

test.each([
  [{ lint: "eslint .", build: "tsc -b && vite build", dev: "vite" }, REFERS, "run lint, run build"],
  [{ ...T, "type-check": "vue-tsc --build", build: "run-p type-check build-only" }, REFERS, "run type-check, test"],
  [{ ...T, "check-types": "turbo run check-types" }, undefined, "run check-types, test"],
  [{ ...T, verify: "tsc --noEmit", watch: "tsc --noEmit --watch" }, "{}", "run verify, test"],
  [{ test: "npm run compile && mocha", compile: "tsc" }, "{}", "test"],
  [{ ...T, typecheck: "tsc --noEmit", build: "tsc -b" }, REFERS, "run typecheck, test, run build"],
  [{ test: "node --test dist/", build: "tsc" }, "{}", "run build, test"],
  [{ test: "node --test test/", build: "tsc" }, "{}", "run build, test"],
  [{ test: "mocha", typecheck: "tsc --noEmit", build: "tsc" }, "{}", "run typecheck, run build, test"],
  [{ ...T, build: "next build" }, "{}", "test, run build"],
  [{ ...T, build: "vite build" }, "{}", "npx --no -- tsc --noEmit, test"],
  [{ ...T, build: "vite build" }, undefined, "test, run build"],
  [{ ...T, build: "vite build", postbuild: "npm run deploy" }, undefined, "test"],
  [{ ...T, typecheck: "tsc --noEmit --watch" }, "{}", "npx --no -- tsc --noEmit, test"],
  [{ ...T, build: "tsc; echo built" }, "{}", "npx --no -- tsc --noEmit, test"],
  [{ ...T, build: "tsc || true" }, "{}", "npx --no -- tsc --noEmit, test"],
  [{ ...T, build: "tsc --noCheck" }, "{}", "npx --no -- tsc --noEmit, test"],
  [{ ...T, build: "rm -rf dist; tsc" }, "{}", "test, run build"],
  [{ test: "jest --watchAll" }, undefined, "test -- --watchAll=false"],
  [{ test: "jest --watch", "test:ci": "jest" }, undefined, "run test:ci"],
  [{ test: "jest --watchAll=false" }, undefined, "test"],
  [{ "test:unit": "vitest" }, undefined, "run test:unit"],
  [{ test: 'echo "Error: no test specified"' }, undefined, ""],
])("the scripts %j with the tsconfig %j are checked by: %s", (scripts, tsconfig, expected) => {
  const checks = nodeChecks({ manager: "npm", manifest: '"typescript": "5"', scripts, tsconfig });
  expect(checks.join(", ").replaceAll("npm ", "")).toBe(expected);
});

test("a compiler that the manifest does not list is looked for on the PATH too", () => {
  const checks = nodeChecks({ manager: "npm", manifest: "{}", scripts: { build: "tsc || true" }, tsconfig: "{}" });
  expect(checks).toEqual(["npm exec -c 'tsc --noEmit'"]);
});

test("a workspace's packages are built after those that they depend on", () => {
  const one = (manifest) => ({ manager: "npm", manifest: JSON.stringify(manifest), scripts: { build: "tsc" } });
  const packages = { app: one({ name: "app", dependencies: { core: "*" } }), core: one({ name: "core" }) };
  expect(nodeChecks({ manager: "npm", manifest: "{}", scripts: {} }, packages)[0]).toMatch(/^for p in core app;/);
});
