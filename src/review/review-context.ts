import type { Config } from "../config/index.ts";
import type { Crew } from "../crew/index.ts";
import type { PictureFolder, SessionState } from "../journal/index.ts";
import type { LandingParts, MergeQueue } from "../landing/index.ts";
import type { Plan, Task } from "../tasks/index.ts";
import type { ContextFiles } from "./context-files.ts";

/** What the review of one attempt's cases works with. None of it is replaced during the attempt. */
export interface ReviewContext extends LandingParts {
  config: Config;
  state: SessionState;
  /** As it was when the attempt began. */
  plan: Plan;
  crew: Pick<Crew, "evaluator">;
  mergeQueue: MergeQueue;
  pictures: PictureFolder;
  task: Task;
  contextFiles: ContextFiles;
  notes: { takeUnread(): string | undefined };
}
