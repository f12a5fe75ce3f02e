import { basename, dirname, join, relative } from "node:path";
import type { Config } from "../config/index.ts";
import { readContextFiles, sharedBrief } from "../crew/index.ts";
import { lastChangeWithout } from "../git/index.ts";
import type { SessionState } from "../journal/index.ts";
import { TASK_TRAILER, type TaskWork, workOf } from "../landing/index.ts";
import { clip, isInside, paragraphs } from "../support/index.ts";
import type { Plan } from "../tasks/index.ts";
import { foldersAbove, type Workspace } from "../workspace/index.ts";

/** Characters. A change across a whole monorepo must not crowd out the diff. */
const MOST_FOLDER_RULES = 60_000;

/** A repository's rules for models, in the user's own version, so that no task writes the rules for the next. */
export class ContextFiles {
  private shared?: Promise<string>;
  /** The folders whose rules the worker has had, or that have none. */
  private readonly shown = new Set<string>();

  constructor(
    private readonly run: { config: Config; state: SessionState; workspace: Workspace; plan: Plan },
    private readonly work: TaskWork,
  ) {}

  /** The last commit in the work's history in which a person, and not a task, changed this file. */
  async usersCommitOf(path: string): Promise<string> {
    const { state } = this.run;
    const { base } = workOf(this.work.progress);
    if (base === state.base || base === state.tasksOnlyTo) return state.base;
    // CLAUDE.md is often a link to the AGENTS.md beside it.
    const paths = [path, join(dirname(path), "AGENTS.md")];
    return (await lastChangeWithout(this.work.worktree.git, TASK_TRAILER, state.base, base, paths)) ?? state.base;
  }

  /** What worker and evaluator are both told, and for every task alike. */
  sharedBrief(): Promise<string> {
    const { config, plan } = this.run;
    this.shared ??= this.read(config.settings.contextFiles).then((files) => sharedBrief(files, plan));
    return this.shared;
  }

  /** The rules of the subfolders that contain these paths. */
  rulesAbove(paths: string[]): Promise<string> {
    return this.rulesIn(foldersAbove(paths));
  }

  /** The rules that the worker has not seen yet, for the folders that it has visited or `changed` files in. */
  takeUnshown(changed: string[] = []): Promise<string> {
    const { visited, worktree } = this.work;
    const inside = [...visited].filter((path) => isInside(worktree.folder, path));
    visited.clear();
    // A visited path may be a folder itself.
    const paths = [...inside.map((path) => join(relative(worktree.folder, path), "*")), ...changed];
    const folders = foldersAbove(paths).filter((folder) => !this.shown.has(folder));
    for (const folder of folders) this.shown.add(folder);
    return this.rulesIn(folders);
  }

  private async rulesIn(folders: string[]): Promise<string> {
    const { contextFiles } = this.run.config.settings;
    const names = contextFiles.filter((name) => basename(name) === name);
    const sections: string[] = [];
    for (const folder of folders) {
      const paths = names.map((name) => join(folder, name)).filter((path) => !contextFiles.includes(path));
      sections.push(await this.read(paths));
    }
    return clip(paragraphs(...sections), MOST_FOLDER_RULES, "read the folders' files for the rest");
  }

  private read(paths: string[]): Promise<string> {
    const { workspace } = this.run;
    return readContextFiles(paths, (path) =>
      workspace.readCommitted(this.work.worktree, path, () => this.usersCommitOf(path)),
    );
  }
}
