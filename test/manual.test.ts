import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { REFERENCE_PAGES } from "../scripts/reference.ts";

const ROOT = join(import.meta.dirname, "..");
const PAGES = readdirSync(join(ROOT, "docs"), { recursive: true })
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
  const broken = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", ...PAGES].flatMap((page) =>
    linksOf(page).flatMap((link) => (resolves(page, link) ? [] : `${page}: ${link}`)),
  );
  expect(broken).toEqual([]);
});

test("the index leads to every page", () => {
  const linked = linksOf("docs/README.md").map((link) => `docs/${link}`);
  expect(PAGES.filter((page) => ![...linked, "docs/README.md"].includes(page))).toEqual([]);
});

test.each(Object.entries(REFERENCE_PAGES))("the reference's %s is as the source has it", async (name, text) => {
  await expect(text, "Write it again with: npm run reference").toMatchFileSnapshot(`../docs/reference/${name}`);
});

test("every flag in the manual's commands exists", () => {
  const known = Object.values(REFERENCE_PAGES).join(" ");
  const commands = ["README.md", ...PAGES].flatMap(
    (page) => readFileSync(join(ROOT, page), "utf8").match(/\btilth [a-z][^`#\n|&]*/g) ?? [],
  );
  const flags = commands.flatMap((command) => command.replace(/(["']).*?\1/g, "").match(/(?<= )--[a-z-]+/g) ?? []);
  expect(flags.filter((flag) => flag !== "--help" && !known.match(`${flag.replace("--no-", "--")}(?![\\w-])`))).toEqual(
    [],
  );
});

test("guides and concepts stay short enough to read", () => {
  const words = PAGES.filter((page) => /guides|concepts/.test(page)).map(
    (page) => readFileSync(join(ROOT, page), "utf8").split(/\s+/).length,
  );
  expect([words.length > 0, words.reduce((sum, count) => sum + count, 0) <= 14_000]).toEqual([true, true]);
});

test("the files that the architecture names exist", () => {
  const paths = prose("docs/architecture.md").match(/(?<=`)\w+\/[\w/.-]*\.ts(?=`)/g);
  expect(paths.filter((path) => !["", "src"].some((top) => existsSync(join(ROOT, top, path))))).toEqual([]);
});
