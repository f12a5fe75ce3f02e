import { existsSync, linkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { respellings } from "../../src/workspace/staging/spelling.ts";
import { put, scratch } from "../kit/project.ts";

test("a name keeps the Unicode form in which it was committed, where both forms are one file", () => {
  const [composed, decomposed] = ["NFC", "NFD"].map((form) => "café".normalize(form));
  const root = scratch();
  put(join(root, decomposed), "");
  if (!existsSync(join(root, composed))) {
    put(join(root, `${composed}s`), "");
    put(join(root, `${decomposed}s`), "");
    expect(respellings(root, [`${decomposed}s`], [`${composed}s`]).size).toBe(0);
    linkSync(join(root, decomposed), join(root, composed));
  }
  expect([...respellings(root, [decomposed], [composed])]).toEqual([[composed, decomposed]]);
});
