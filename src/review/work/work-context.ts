import type { Config } from "../../config/index.ts";
import type { Journal } from "../../journal/index.ts";
import type { Workspace } from "../../workspace/index.ts";

/** What it takes to keep a task's work. */
export interface WorkContext {
  workspace: Workspace;
  journal: Journal;
  config: Pick<Config, "secrets">;
}
