import type { Config } from "../../config/resolve.ts";
import type { Journal } from "../../journal/journal.ts";
import type { Workspace } from "../../workspace/workspace.ts";

/** What it takes to keep a task's work. */
export interface WorkContext {
  workspace: Workspace;
  journal: Journal;
  config: Pick<Config, "secrets">;
}
