import type { Config } from "../../config/index.ts";
import { readContextFiles, sharedBrief } from "../../crew/index.ts";
import { lastChangeWithout } from "../../git/index.ts";
import type { SessionState } from "../../journal/index.ts";
import type { Plan } from "../../tasks/index.ts";
import type { Workspace } from "../../workspace/index.ts";
import { TASK_TRAILER } from "../landing/commit-messages.ts";
import { type TaskWork, workOf } from "./task-work.ts";

/** A repository's rules for models, in the user's own version, so that no task writes the rules for the next. */
export class ContextFiles {
  private shared?: Promise<string>;

  constructor(
    private readonly run: { config: Config; state: SessionState; workspace: Workspace; plan: Plan },
    private readonly work: TaskWork,
  ) {}

  /** The last commit beneath the work in which they were the user's. */
  async usersCommit(): Promise<string> {
    const { state, config } = this.run;
    const { base } = workOf(this.work.progress);
    if (base === state.base || base === state.tasksOnlyTo) return state.base;
    const names = [...config.settings.contextFiles, "AGENTS.md", "CLAUDE.md", "GEMINI.md"];
    return (await lastChangeWithout(this.work.worktree.git, TASK_TRAILER, state.base, base, names)) ?? state.base;
  }

  /** What worker and evaluator are both told, and for every task alike. */
  sharedBrief(): Promise<string> {
    const { config, workspace, plan } = this.run;
    this.shared ??= this.usersCommit()
      .then((commit) => readContextFiles(config, (name) => workspace.readAtBase(this.work.worktree, commit, name)))
      .then((files) => sharedBrief(files, plan));
    return this.shared;
  }
}
