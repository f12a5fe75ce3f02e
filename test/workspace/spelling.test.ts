import { existsSync, linkSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { respellings } from "../../src/workspace/staging/spelling.ts";
import { project, put, scratch, tasks } from "../kit/project.ts";
import { bash, inOrder, on } from "../kit/replies.js";

const ignoresCase = (folder) => {
  put(join(folder, "probe"), "");
  return existsSync(join(folder, "PROBE"));
};

test.for(["", " --parallel 2"])(
  "on a disk that ignores case, run%s commits the names that are there",
  async (flags, { skip }) => {
    skip(!ignoresCase(scratch()), "this disk tells the cases apart");
    const rename = "mv button.js was; mv was Button.js; mv lib was; mv was Lib; touch Lib/new";
    const p = await project({
      prd: {
        setup: ["touch lib/cache.log"],
        checks: ["true"],
        tasks: [...tasks(1), { ...tasks(2)[1], depends_on: ["T-1"] }],
      },
      files: { ".gitignore": "*.log\n", "button.js": "a\n", "lib/deep/old": "b\n" },
      worker: on("T-1", inOrder([bash(rename)])),
    });
    await p.finishes(`run${flags}`);
    expect(p.files().join(" ")).toBe(".gitignore Button.js Lib/deep/old Lib/new README.md T-2.txt prd.json");
    expect(readdirSync(p.path("workspace"))).toEqual(expect.arrayContaining(["Button.js", "Lib"]));
  },
);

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
