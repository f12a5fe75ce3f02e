import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { redirected } from "../../src/shell/redirect.ts";
import { put, scratch } from "../kit/project.ts";

test("search paths lead to the worktree, and keep the tools that it may lack", () => {
  const top = scratch();
  const [root, home, folder] = [`${top}/repo`, `${top}/repo/.tilth`, `${top}/repo/.tilth/work`];
  for (const file of ["bin/a", "node_modules/.bin/a", ".venv/pyvenv.cfg", ".venv/bin/a"])
    for (const place of [root, folder]) put(join(place, file), "");
  symlinkSync(root, `${top}/link`);
  const kept = ["/usr/bin", "bin", "", `${root}-other/bin`, `${home}/bin`, `${folder}/tools`].join(":");
  const both = (route) => `${folder}/${route}:${root}/${route}`;
  const env = {
    PATH: `${top}/link/bin:${root}/node_modules/.bin:${root}/.venv/bin:${kept}`,
    NODE_PATH: `${root}/dist`,
    PYTHONPATH: `/lib:${root}`,
    VIRTUAL_ENV: `${root}/.venv`,
  };
  expect(redirected(env, { root, home }, folder, ["src"])).toEqual({
    PATH: `${folder}/bin:${both("node_modules/.bin")}:${both(".venv/bin")}:${kept}`,
    NODE_PATH: both("dist"),
    PYTHONPATH: `${folder}/src:/lib:${folder}`,
    VIRTUAL_ENV: `${folder}/.venv`,
  });
});
