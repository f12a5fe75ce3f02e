import { execFileSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findPathsIntoCheckout } from "../../src/shell/redirect.ts";
import { findProgram } from "../../src/support/files.ts";
import { project, put, scratch, tasks } from "../kit/project.ts";

test("a check runs the worktree's program, and the variable is named", async () => {
  const p = await project({ prd: { checks: ["greet"], tasks: tasks(1) } });
  p.put("bin/greet", "#!/bin/sh\necho committed\n", 0o755);
  p.git("add", "bin");
  p.git("commit", "--message=Greet");
  p.put("bin/greet", "#!/bin/sh\necho uncommitted\n");
  const { out } = await p.finishes("run", { PATH: `${p.repo}/bin:${p.repo}/node_modules/.bin:${p.env.PATH}` });
  expect(out).toContain("warning: PATH points into your checkout (bin), so");
  expect(new Set(p.events("command_ran").map(({ output }) => output))).toEqual(new Set(["committed"]));
});

test.skipIf(!findProgram("python3", process.env, "/"))(
  "editable installs are found, and none is imported",
  async () => {
    const root = scratch();
    const venv = `${root}/.venv`;
    execFileSync("python3", ["-m", "venv", "--without-pip", "--system-site-packages", venv]);
    const packages = `lib/${readdirSync(`${venv}/lib`)[0]}/site-packages`;
    const trap = `import os; os.mkdir('${root}/imported')\n`;
    for (const [name, text] of Object.entries({
      "a.pth": `# note\n${trap}${root}/src\n/elsewhere\ninner\n`,
      "b.egg-link": `${root}/old\n../`,
      "__editable___c_finder.py": `MAPPING: dict[str, str] = {'c': '${root}/c', 'n.d': '${root}/py/n/d'}\n`,
      "__editable___e_finder.py": `MAPPING = {'e': '${root}/renamed'}\n`,
      "_f_editable_loader.py": `install('${root}/build')\n`,
      "sitecustomize.py": trap,
    }))
      put(join(venv, packages, name), text);
    put(join(root, "user", packages, "g.pth"), `${root}/mine\n`);
    put(`${root}/json.py`, trap);

    const env = { PATH: `${venv}/bin`, VIRTUAL_ENV: venv, PYTHONUSERBASE: `${root}/user`, PYTHONPATH: root };
    const { editableRoots, warnings } = await findPathsIntoCheckout(env, { root, home: scratch() });
    expect(editableRoots.sort()).toEqual([".", "mine", "old", "py", "src"]);
    expect(warnings.slice(0, 2)).toEqual([expect.stringMatching(/^VIRTUAL_ENV/), expect.stringMatching(/^PYTHONPATH/)]);
    expect(warnings.filter((text) => text.includes("cannot be redirected"))).toEqual([
      expect.stringContaining("_e_finder"),
      expect.stringContaining("_f_editable"),
    ]);
    expect(existsSync(`${root}/imported`)).toBe(false);
  },
);
