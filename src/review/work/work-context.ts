import type { Config } from "../../config/resolve.ts";
import type { Journal } from "../../journal/journal.ts";
import type { Site } from "../../workspace/workspace.ts";

/** What it takes to keep a task's work. */
export interface Keeping {
  site: Site;
  journal: Journal;
  config: Pick<Config, "secrets">;
}
