import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { removeTree } from "../support/index.ts";
import type { Git } from "./git.ts";
import { pathsChanged } from "./history/commits.ts";

/** Changed tracked files, and a tree that holds them. */
export interface TrackedEdits {
  tree: string;
  paths: string[];
}

/** Stages what has changed in the tracked files since `staged` was staged. */
export async function stageEdits(git: Git, staged: string, except: string[]): Promise<TrackedEdits> {
  const touched = await git.records(["diff-files", "-z", "--name-only", "--ignore-submodules"]);
  const wanted = touched.filter((path) => !except.includes(path));
  if (wanted.length === 0) return { tree: staged, paths: [] };
  await git.run(["update-index", "--remove", "-z", "--stdin"], { input: wanted.join("\0") });
  const tree = await git.run(["write-tree"]);
  return { tree, paths: (await pathsChanged(git, staged, tree)) ?? [] };
}

/** Each file of a commit or tree, with its mode, type and id. */
export async function filesInTree(git: Git, tree: string): Promise<Map<string, string>> {
  const entries = await git.records(["ls-tree", "-r", "-z", "--full-tree", tree]);
  return new Map(entries.map((entry) => [entry.slice(entry.indexOf("\t") + 1), entry.slice(0, entry.indexOf("\t"))]));
}

/** A tree with these paths as `donor` has them, or gone if it has not, and with these texts. */
export async function treeWithPathsFrom(
  git: Git,
  tree: string,
  donor: string,
  paths: string[],
  texts = new Map<string, string>(),
): Promise<string> {
  const donated = await filesInTree(git, donor);
  const absent = `0 ${"0".repeat(tree.length)}`;
  const entries = paths.map((path) => `${donated.get(path) ?? absent}\t${path}\0`);
  for (const [path, input] of texts)
    entries.push(`100644 ${await git.run(["hash-object", "-w", "--stdin"], { input })}\t${path}\0`);

  const folder = mkdtempSync(join(tmpdir(), "tilth-index-"));
  const env = { GIT_INDEX_FILE: join(folder, "index") };
  try {
    await git.run(["read-tree", "--no-sparse-checkout", tree], { env });
    await git.run(["update-index", "--replace", "-z", "--index-info"], { env, input: entries.join("") });
    return await git.run(["write-tree"], { env });
  } finally {
    removeTree(folder);
  }
}
