import { lstatSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { removeTree, withHint } from "../../support/index.ts";
import { filtersOf, isEncrypting, isFilterConfigured } from "../features/attributes.ts";
import type { Git } from "../git.ts";
import { addDetachedWorktree, removeWorktree } from "./worktrees.ts";

export interface FilterTrial {
  working: string[];
  warnings: string[];
}

/** Tries the filters that tracked files use, both ways, in a worktree like a session's. Throws when one fails. */
export async function tryFilters(checkout: Git, gitDir: string): Promise<FilterTrial> {
  const used = await filtersOf(checkout, await checkout.records(["ls-files", "-z"]));
  const trial: FilterTrial = { working: [], warnings: [] };
  for (const name of new Set(used.values())) {
    if (await isFilterConfigured(checkout, name)) trial.working.push(name);
    else if (isEncrypting(name))
      trial.warnings.push(
        withHint(
          `${name} is locked, so tasks cannot read or change its files`,
          "unlock it if the tasks need those files",
        ),
      );
    else
      trial.warnings.push(
        withHint(
          `the filter ${name} is not set up, so tasks see its files as git stores them`,
          "install the filter if the tasks need those files",
        ),
      );
  }
  if (trial.working.length === 0) return trial;

  const parent = realpathSync(mkdtempSync(join(tmpdir(), "tilth-filters-")));
  const folder = join(parent, "filter-trial");
  try {
    const git = await addDetachedWorktree(checkout, gitDir, folder, "HEAD");
    const isFile = (path: string): boolean =>
      lstatSync(join(folder, path), { throwIfNoEntry: false })?.isFile() ?? false;
    for (const name of trial.working) {
      const [sample] = [...used].find(([path, filter]) => filter === name && isFile(path)) ?? [];
      if (!sample) continue;
      const { stderr } = await git.tryRun(["hash-object", "--", sample]);
      if (!stderr) continue;
      // Git goes on without a filter that is not required.
      await git.run(["hash-object", "--", sample]);
      trial.warnings.push(`the filter ${name} says: ${stderr}`);
    }
    return trial;
  } finally {
    removeWorktree(gitDir, folder);
    removeTree(parent);
  }
}
