import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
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
