import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { digest } from "../support/index.ts";
import { type Git, pathInStatus, STATUS } from "./git.ts";

/** Past these limits a file is identified by its size and time, so that the digest stays cheap. */
const LARGEST_READ = 2 ** 20;
const MOST_READ = 500;

/** A digest of a worktree's files, which shows whether a command changed any. */
export async function digestOfFiles(git: Git): Promise<string> {
  const status = [...STATUS, "--untracked-files=all", "--ignore-submodules"];
  const records = ((await git.ask(status)) ?? "").split("\0");
  const contents = records.map((record, index) => {
    const path = join(git.folder, pathInStatus(record));
    try {
      const stats = lstatSync(path);
      if (!stats.isFile()) return record;
      return digest(
        path,
        stats.size <= LARGEST_READ && index < MOST_READ ? readFileSync(path) : `${stats.size} ${stats.mtimeMs}`,
      );
    } catch {
      return record;
    }
  });
  return digest(contents.join("\n"));
}
