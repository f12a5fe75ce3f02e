import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Git } from "../git.ts";

/** Whether Git LFS is set up, and may have content that a remote lacks. */
export async function hasLfsContent(git: Git): Promise<boolean> {
  const settings = await git.ask(["config", "--get-regexp", "^filter\\.lfs\\."]);
  if (!settings) return false;
  const gitDir = resolve(git.folder, await git.run(["rev-parse", "--git-common-dir"]));
  const store = resolve(gitDir, (await git.ask(["config", "--path", "lfs.storage"])) || "lfs");
  return existsSync(join(store, "objects"));
}
