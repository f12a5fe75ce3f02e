import { describe, expect, test } from "vitest";
import { executablePath } from "../kit/chromium.js";
import { countPictures } from "../kit/pictures.js";
import { project } from "../kit/project.ts";
import { inOrder } from "../kit/replies.js";
import { page, site } from "../kit/site.ts";

if (!executablePath) console.warn("Skipped the tests of pages: no Chromium is on the PATH, and CHROMIUM names none.");

describe.runIf(executablePath)("pages", { timeout: 300_000 }, () => {
  test("with --proof off a copy is served, and a page that shows a secret gets no picture", async () => {
    const { options } = site({
      command: "echo $SHOP_TOKEN > shown.html; node server.js",
      pages: ["/", "/shown.html"],
      worker: inOrder([page("New")]),
      env: { SHOP_TOKEN: "tok-5f3a9c1e7b2d4680" },
    });
    const p = await project({ ...options, prd: { ...options.prd, requires: { env: ["SHOP_TOKEN"] } } });
    await p.finishes("run --proof off");
    const [review] = p.requests("evaluator");
    expect([countPictures(review), review.raw.includes("tok-5f3a"), p.files().includes("shown.html")]).toEqual([
      4,
      false,
      false,
    ]);
  });
});
