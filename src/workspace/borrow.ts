import { copyFileSync, existsSync, mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Git } from "./git.ts";

/**
 * Makes a repository that reads another's objects and shares none of its refs, stash or settings.
 * HEAD is `commit`, and the files are those of `tree`.
 */
export async function borrow(lender: Git, gitDir: string, folder: string, commit: string, tree = commit): Promise<Git> {
  mkdirSync(folder, { recursive: true });
  const git = new Git(realpathSync(folder), lender.env);
  const own = join(git.folder, ".git");
  await git.run(["init", "--quiet", "--template=", `--object-format=${commit.length === 40 ? "sha1" : "sha256"}`]);
  writeFileSync(join(own, "objects/info/alternates"), `${join(gitDir, "objects")}\n`);
  if (existsSync(join(gitDir, "shallow"))) copyFileSync(join(gitDir, "shallow"), join(own, "shallow"));
  await git.run(["update-ref", "--no-deref", "HEAD", commit]);
  // The lender writes the files, since it has the filters and the large files that they need.
  await lender.inWorktree(git.folder, gitDir).run(["-c", "core.splitIndex=false", "read-tree", "--reset", "-u", tree], {
    env: { GIT_INDEX_FILE: join(own, "index") },
  });
  return git;
}
