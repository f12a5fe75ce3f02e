import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { detectServe } from "../../src/tasks/project/detect-serve.ts";
import { project, task } from "../kit/project.ts";
import { call, calls } from "../kit/replies.js";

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
  expect((await p.stops("run", "config_error", 2)).out).toContain("Install Chrome, Chromium or Edge");
  expect(p.requests()).toEqual([]);
  expect((await p.tilth("doctor")).out).toMatch(/✗ pages: TILTH_BROWSER is no-such-browser/);
});

test.each([
  ["npm", { dev: "vite" }, "npm run dev -- --port $TILTH_PORT --strictPort"],
  ["pnpm", { dev: "prisma generate && next dev --turbo" }, "pnpm run dev --port $TILTH_PORT"],
  ["npm", { start: "ng serve" }, "npm run start -- --port $TILTH_PORT"],
  ["yarn", { start: "react-scripts start" }, "PORT=$TILTH_PORT BROWSER=none yarn run start"],
  ["npm", { dev: "vite build --watch", start: "node server.js" }, undefined],
])("serve for %s and %j", (manager, scripts, serve) => expect(detectServe(manager, scripts)).toBe(serve));

test("init proposes serve, and plan then fills in pages", async () => {
  const draft = { description: "A cart", tasks: [task(1, { pages: ["/cart"] })] };
  const files = { "package.json": '{"scripts": {"dev": "vite"}}' };
  const p = await project({ files, worker: () => calls(call("submit_plan", draft)) });
  p.git("rm", "--quiet", "prd.json");
  expect((await p.tilth("init")).out).toContain("serve found: npm run dev");
  await p.tilth(["plan", "add a cart", "-o", "cart.json"]);
  expect(p.requests()[0].raw).toContain("list up to five paths");
  expect(JSON.parse(readFileSync(join(p.repo, "cart.json"), "utf8"))).toMatchObject({
    serve: expect.stringContaining("$TILTH_PORT"),
    tasks: [{ pages: ["/cart"] }],
  });
});
