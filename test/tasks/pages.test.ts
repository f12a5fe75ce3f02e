import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { detectServe } from "../../src/project/detect-serve.ts";
import { project, task } from "../kit/project.ts";
import { call, calls } from "../kit/replies.js";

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
