import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Git, gitlinksIn, hasSubmodules } from "../../git/index.ts";
import type { Shell } from "../../shell/index.ts";
import { isUnder, shellWord } from "../../support/index.ts";
import type { Change } from "./stage.ts";

/**
 * The submodules with work in them that no commit of this repository can carry: edits, or commits that no remote has.
 * Asked through the task's shell, since git runs a submodule's own settings and the worker can write those.
 */
export async function editedSubmodules(
  git: Git,
  change: Change,
  shell: Shell,
  timeoutSeconds: number,
): Promise<string[]> {
  if (!hasSubmodules(git)) return [];
  const ask = async (path: string, question: string): Promise<string> =>
    (await shell.run(`git --no-optional-locks -C ${shellWord(path)} ${question}`, timeoutSeconds)).output;
  const paths = [...(await gitlinksIn(git)).keys()];
  const present = paths.filter((path) => existsSync(join(git.folder, path, ".git")));
  const edited = paths.filter((path) => !present.includes(path) && change.ignored.some((file) => isUnder(path, file)));
  for (const path of present) {
    const status = await ask(path, "status --porcelain=v2 --untracked-files=no --ignore-submodules=untracked");
    const isMoved = change.files.some((file) => file.path === path && file.status !== "R");
    const unpublished = isMoved ? await ask(path, "rev-list -1 HEAD --not --remotes --tags") : "";
    if (/^[12u] /m.test(status) || /^[0-9a-f]{40}/m.test(unpublished)) edited.push(path);
  }
  return edited;
}
