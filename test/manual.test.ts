import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { EXIT_CODES } from "../src/governor/stops.ts";
import { FINDING_KINDS } from "../src/proof/findings.ts";

const ROOT = join(import.meta.dirname, "..");
const PAGES = readdirSync(join(ROOT, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);

function prose(page: string): string {
  return readFileSync(join(ROOT, page), "utf8").replace(/^(`{3,}).*?^\1$/gms, "");
}

function linksOf(page: string): string[] {
  const links = prose(page)
    .replace(/`[^`\n]*`/g, "")
    .match(/(?<=\]\()[^)\s]+/g);
  return (links ?? []).filter((link) => !/^\w+:/.test(link));
}

/** As GitHub spells them. */
function anchorsOf(page: string): string[] {
  return (prose(page).match(/(?<=^#+ ).+/gm) ?? []).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function resolves(page: string, link: string): boolean {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(page), path) : page;
  return existsSync(join(ROOT, target)) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

test("every relative link and anchor resolves", () => {
  const broken = ["README.md", "CONTRIBUTING.md", ...PAGES].flatMap((page) =>
    linksOf(page).flatMap((link) => (resolves(page, link) ? [] : `${page}: ${link}`)),
  );
  expect(broken).toEqual([]);
});

test("the README leads to every page", () => {
  expect(linksOf("README.md")).toEqual(expect.arrayContaining(PAGES));
});

test("the page for trouble has every stop, with its exit code", () => {
  for (const [reason, code] of Object.entries(EXIT_CODES))
    expect(prose("docs/trouble.md")).toMatch(new RegExp(`^\\| \`${reason}\` +\\| ${code} `, "m"));
});

test("the page for the proof has every kind of finding", () => {
  for (const kind of FINDING_KINDS) expect(prose("docs/proof.md")).toMatch(new RegExp(`^\\| \`${kind}\` `, "m"));
});

test("the files that the architecture names exist", () => {
  const paths = prose("docs/architecture.md").match(/(?<=`)\w+\/[\w/.-]*\.ts(?=`)/g);
  expect(paths.filter((path) => !["", "src"].some((top) => existsSync(join(ROOT, top, path))))).toEqual([]);
});
