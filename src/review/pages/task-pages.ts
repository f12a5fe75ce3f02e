import { enterStage } from "../../crew/index.ts";
import { treeOf } from "../../git/index.ts";
import type { PageView } from "../../journal/index.ts";
import { removeTree } from "../../support/index.ts";
import type { TaskProver } from "../proof/task-prover.ts";
import type { ReviewContext } from "../review-context.ts";
import { inCopyOfWorktree } from "../work/copies.ts";
import { workOf } from "../work/task-work.ts";
import { type AppFailure, lookAtApp, serveNeverWorked } from "./app.ts";
import { findBrowser } from "./find-browser.ts";
import type { SeenPages } from "./seen-pages.ts";

/** Looks at the app as one task's trees make it. */
export class TaskPages {
  /** What the latest case's pages showed, if they were opened. */
  seen?: SeenPages;
  private base?: { key: string; views: PageView[] | AppFailure };

  constructor(
    private readonly context: ReviewContext,
    private readonly prover: TaskProver,
  ) {}

  /** Throws, before any model is paid, if there is no browser or the app has never started. */
  async tryOnce(): Promise<void> {
    const { plan, runPages, state, config } = this.context;
    const { serve } = plan;
    if (!serve) return;
    findBrowser(config);
    const tryApp = async (): Promise<void> => {
      const now = await this.lookAtCommit(state.tip, []);
      if (Array.isArray(now)) return;
      // If a task with no pages has broken the app, another must be able to mend it.
      const onceWorked = state.tip !== state.base && Array.isArray(await this.lookAtCommit(state.base, []));
      if (!onceWorked) throw serveNeverWorked(serve, now);
    };
    const tried = runPages.tried.get(serve) ?? tryApp();
    runPages.tried.set(serve, tried);
    await tried;
  }

  /** The same base is opened once, however often the case comes back. */
  async lookAtBase(paths: string[]): Promise<PageView[] | AppFailure> {
    const { base } = workOf(this.context.work.progress);
    const key = JSON.stringify([base, paths]);
    if (this.base?.key !== key) this.base = { key, views: await this.lookAtCommit(base, paths) };
    return this.base.views;
  }

  async lookAt(tree: string, paths: string[]): Promise<PageView[] | AppFailure> {
    const { config, plan, scope, task, workspace, runPages } = this.context;
    const { shells } = workspace;
    const app = { plan, granted: task.requires.env, pictures: runPages.pictures };
    const parts = { ...app, config, shells, clock: scope.clock, signal: scope.budget.signal };
    enterStage(scope, "pages");
    return this.inFolderWith(tree, (folder) =>
      scope.guard(() => lookAtApp(parts, folder, paths)).finally(() => removeTree(shells.proofCaches(folder))),
    );
  }

  private async lookAtCommit(commit: string, paths: string[]): Promise<PageView[] | AppFailure> {
    return this.lookAt(await treeOf(this.context.workspace.git, commit), paths);
  }

  /** The clean checkout; or where that cannot be set up, a copy with what the worker's worktree has installed. */
  private async inFolderWith<T>(tree: string, use: (folder: string) => Promise<T>): Promise<T> {
    const source = await this.prover.folderWith(tree);
    if (source !== this.context.work.worktree.folder) return use(source);
    return inCopyOfWorktree(this.context, tree, ({ folder }) => use(folder));
  }
}
