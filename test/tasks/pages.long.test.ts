import { expect, test } from "vitest";
import { project, task } from "../kit/project.ts";

test("without serve, pages are text, and no browser is looked for", async () => {
  const p = await project({ prd: [task(1, { pages: ["The cart"] })], env: { TILTH_BROWSER: "no-such-browser" } });
  await p.finishes();
  expect(p.requests("worker")[0].raw).toContain("The cart");
});

test("with serve, a page must be a path on the app", async () => {
  const pages = ["http://127.0.0.1:1/", "//other.invalid", "/\\other.invalid", "file:///a.html", "/a\nb", "cart"];
  const p = await project({ prd: { serve: "true", tasks: pages.map((page, n) => task(n, { pages: [page] })) } });
  const { code, out } = await p.tilth("validate");
  expect([code, out.match(/a list of paths on the app/g)?.length]).toEqual([2, pages.length]);
});

test("without a browser, doctor and a run say so, and nothing is spent", async () => {
  const p = await project({ prd: { serve: "true", tasks: [task(1)] }, env: { TILTH_BROWSER: "no-such-browser" } });
  expect((await p.stops("run", "config_error", 2)).out).toContain("hint: install Chrome, Chromium or Edge");
  expect(p.requests()).toEqual([]);
  expect((await p.tilth("doctor")).out).toMatch(/✗ pages: TILTH_BROWSER is no-such-browser/);
});
