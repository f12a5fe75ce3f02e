import { lstatSync } from "node:fs";
import { join } from "node:path";
import { isUnder, namesIn, tryToRemove } from "../../support/index.ts";
import type { Git } from "../git.ts";

/** The paths that git does not track, ignored or not. A wholly untracked folder is listed as one path. */
export async function untrackedOrIgnored(git: Git): Promise<string[]> {
  return (await git.records(["ls-files", "-z", "--others", "--directory"])).map((path) => path.replace(/\/$/, ""));
}

/** Throws if a file belongs to another user, since the checkout can then never be clean. */
export async function removeUntracked(git: Git, kept: string[]): Promise<void> {
  const remove = (path: string): void => {
    if (kept.some((root) => isUnder(root, path))) return;
    const place = join(git.folder, path);
    if (kept.some((root) => isUnder(path, root)) && lstatSync(place).isDirectory())
      for (const name of namesIn(place)) remove(`${path}/${name}`);
    else if (!tryToRemove(place)) throw new Error(`${place} cannot be removed`);
  };
  for (const path of await untrackedOrIgnored(git)) remove(path);
}
