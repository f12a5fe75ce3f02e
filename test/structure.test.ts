import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./kit/project.ts";

/** A folder may import from its own level and those below. The linter forbids cycles between files. */
const LEVELS = [
  ["support"],
  ["agents", "config", "demo", "governor", "journal", "models", "tasks", "tools", "workspace"],
  ["run", "outputs", "viewer"],
  ["cli"],
];
const levelOf = (folder) => LEVELS.findIndex((level) => level.includes(folder));
const SRC = join(ROOT, "src");

const imports = readdirSync(SRC, { recursive: true })
  .filter((file) => /\.tsx?$/.test(file))
  .flatMap((file) =>
    [...readFileSync(join(SRC, file), "utf8").matchAll(/(?:from |import\()"([^"]+)"/g)].map(([, target]) => ({
      file,
      target,
      from: file.split("/")[0],
      to: target.startsWith(".") ? relative(SRC, join(SRC, dirname(file), target)).split("/")[0] : undefined,
    })),
  );

test("imports point one way", () => {
  expect([...new Set(imports.map(({ from }) => from))].sort()).toEqual(LEVELS.flat().sort());
  expect(imports.filter(({ from, to }) => to && levelOf(to) > levelOf(from))).toEqual([]);
});

test("the loops know nothing of what shows them, nor that of the loops", () => {
  const crossing = ({ from, to }) =>
    from !== to && levelOf(from) === 2 && levelOf(to) === 2 && [from, to].includes("run");
  expect(imports.filter(crossing)).toEqual([]);
});

test("the governor reaches neither the disk nor the network", () => {
  const allowed = /^(\.\/|\.\.\/support\/(clock|text)\.ts$|node:events$)/;
  expect(imports.filter(({ from, target }) => from === "governor" && !allowed.test(target))).toEqual([]);
});
