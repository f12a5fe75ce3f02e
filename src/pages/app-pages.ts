import type { Checker } from "../checks/index.ts";
import { treeOf } from "../git/index.ts";
import type { PageView } from "../results/index.ts";
import { removeTree } from "../support/index.ts";
import { type AppFailure, lookAtApp, serveNeverWorked } from "./app.ts";
import type { BrowserParts } from "./browser.ts";
import { findBrowser } from "./find-browser.ts";

/** Looks at the app as different trees make it. */
export class AppPages {
  private lastCommit?: { key: string; views: PageView[] | AppFailure };

  /** `guard` wraps each look, since the app is code that a model wrote. */
  constructor(
    private readonly parts: BrowserParts,
    private readonly checker: Checker,
    private readonly guard: <T>(look: () => Promise<T>) => Promise<T>,
  ) {}

  /** Throws if there is no browser, or the app starts on none of these commits. */
  async requireStart(commits: string[]): Promise<void> {
    findBrowser(this.parts.config);
    let first: AppFailure | undefined;
    for (const commit of new Set(commits)) {
      const views = await this.lookAtCommit(commit, []);
      if (Array.isArray(views)) return;
      first ??= views;
    }
    if (first) throw serveNeverWorked(this.checker.terms, first);
  }

  /** The same base is opened only once, however often a case is submitted. */
  async lookAtCommit(commit: string, paths: string[]): Promise<PageView[] | AppFailure> {
    const key = JSON.stringify([commit, paths]);
    if (this.lastCommit?.key !== key) {
      const tree = await treeOf(this.checker.workspace.git, commit);
      this.lastCommit = { key, views: await this.lookAt(commit, tree, paths) };
    }
    return this.lastCommit.views;
  }

  lookAt(base: string, tree: string, paths: string[]): Promise<PageView[] | AppFailure> {
    const { workspace, terms } = this.checker;
    const { shells } = workspace;
    return this.checker.withFolder(base, tree, (folder) =>
      this.guard(() => lookAtApp({ ...this.parts, shells, terms }, folder, paths)).finally(() =>
        removeTree(shells.proofCaches(folder)),
      ),
    );
  }
}
