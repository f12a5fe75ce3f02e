// Build tools cache passing results, some across all worktrees. A proof must really run the checks, not replay them.

import { join } from "node:path";
import type { Variables } from "./environment.ts";

/** Keeps the caches of Turborepo and Nx in `folder`, and so out of the user's checkout. */
export function withCachesIn(folder: string, env: Variables): Variables {
  return {
    ...env,
    TURBO_CACHE_DIR: join(folder, "turbo"),
    NX_CACHE_DIRECTORY: join(folder, "nx"),
    NX_WORKSPACE_DATA_DIRECTORY: join(folder, "nx-data"),
  };
}

/** For a proof: caches in a new folder, none of them remote, and no build folder that another checkout has used. */
export function withoutSharedCaches(emptyFolder: string, { CARGO_TARGET_DIR, ...env }: Variables): Variables {
  return {
    ...withCachesIn(emptyFolder, env),
    // A `--cache-dir` in the project's own scripts overrides the variable, so cached results are turned off too.
    TURBO_FORCE: "true",
    NX_SKIP_NX_CACHE: "true",
    NX_DAEMON: "false",
    GRADLE_OPTS: `${env.GRADLE_OPTS ?? ""} -Dorg.gradle.caching=false`.trim(),
  };
}
