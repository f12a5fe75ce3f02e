import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Git, hasTree, pathsChanged } from "../git/index.ts";
import { Mutex } from "../support/index.ts";
import { hasCaseTwins, type Workspace } from "../workspace/index.ts";
import { type AfterSetup, hasBuildFromSetup, type KeptCheckout, noteSetup, putTree } from "./checkout-files.ts";
import type { CheckResult } from "./runs/check-result.ts";
import type { Setup } from "./setup.ts";

/** A checkout that no worker can reach, with the project's setup run in it. It is recreated when the setup is stale. */
export class CleanCheckout {
  private git?: Git;
  private current?: AfterSetup & { git: Git; setUpFor: string; setup: Setup };
  private readonly turns = new Mutex();
  private readonly closing = new AbortController();

  constructor(
    private readonly workspace: Workspace,
    private readonly name: string,
  ) {}

  /** Available only after a `load` that succeeded. */
  get files(): AfterSetup & { git: Git } {
    if (!this.current) throw new Error("no tree has been loaded into the clean checkout");
    return this.current;
  }

  /** Whether running setup on this tree could give a different result. If not, this counts as a fresh checkout. */
  mayBeStaleFor(tree: string): boolean {
    return !this.current || (this.current.setup.commands.length > 0 && this.current.setUpFor !== tree);
  }

  get hasFilesFromSetup(): boolean {
    return this.current?.made.length !== 0;
  }

  /** Whether checks here would run what setup built from some tree's sources, since they have not built it again. */
  get hasOldBuild(): boolean {
    return this.current !== undefined && hasBuildFromSetup(this.current.git.folder, this.current);
  }

  /** Reuses the checkout that an earlier process left, if it is still valid. Returns whether it was. */
  async takeOver(setup: Setup, { fingerprint, slot, ...kept }: KeptCheckout): Promise<boolean> {
    const git = fingerprint === setup.fingerprint && this.workspace.findDetached(this.name);
    if (!git || !(await hasTree(git, kept.setUpFor)) || !(await hasTree(git, kept.tree))) return false;
    const hasSlot = (await this.workspace.shells.slots.claim(git.folder, slot)) === slot;
    if (!hasSlot && setup.commands.length > 0 && (await setup.mayUseSlot(git))) return false;
    [this.git, this.current] = [git, { ...kept, git, setup }];
    return true;
  }

  /** Use in place of `close` to keep the checkout for a later process. It is closed if setup made more than files. */
  async leave(): Promise<KeptCheckout | undefined> {
    const hadServices = await this.workspace.shells.endServices(this.git);
    if (this.current && !hadServices && !this.current.setup.namesSlot) {
      const { git, setup, ...kept } = this.current;
      return { ...kept, fingerprint: setup.fingerprint, slot: await this.workspace.shells.slots.claim(git.folder) };
    }
    await this.close();
    return undefined;
  }

  /** Runs setup in the background. Errors are ignored, since `load` will meet them again. */
  warm(setup: Setup, base: string): void {
    this.turns.runExclusive(async () => this.current ?? this.make(setup, base, base)).catch(() => {});
  }

  /** Puts this tree into the checkout. Returns the setup command that failed, if one did. */
  load(setup: Setup, base: string, tree: string, isFresh = false): Promise<CheckResult | undefined> {
    const make = (): Promise<CheckResult | undefined> => this.make(setup, base, tree);
    return this.turns.runExclusive(async () => {
      if (await this.needsMaking(setup, tree, isFresh)) return make();
      // A check may have left files that cannot be removed, so start over. Any other error will happen again there.
      return putTree(this.files.git, base, tree, this.files).then(() => undefined, make);
    });
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.workspace.shells.endServices(this.git);
    await this.turns.runExclusive(() => this.discard());
  }

  private async needsMaking(setup: Setup, tree: string, isFresh: boolean): Promise<boolean> {
    if (this.current?.setup.recipe !== setup.recipe) return true;
    const { git, setUpFor, rewritten } = this.current;
    if (setUpFor === tree) return false;
    if (isFresh && setup.commands.length > 0) return true;
    const changed = (await pathsChanged(git, setUpFor, tree)) ?? [];
    // What setup left in a folder would keep its old name on a disk that ignores case.
    if (hasCaseTwins(changed)) return true;
    const isSubmodule = (path: string): boolean => path === ".gitmodules" || existsSync(join(git.folder, path, ".git"));
    if (changed.some((path) => isSubmodule(path) || rewritten.includes(path))) return true;
    return !(await setup.isValidFor(setUpFor, tree, changed));
  }

  private async make(setup: Setup, base: string, tree: string): Promise<CheckResult | undefined> {
    const { workspace } = this;
    await this.discard();
    const git = await workspace.addDetached(this.name, base);
    this.git = git;
    if (tree !== base) await putTree(git, base, tree);
    await workspace.shells.slots.claim(git.folder);
    await workspace.addSubmodulesAndCopies({ git, folder: git.folder });
    const shell = await workspace.shells.openForSetup(git, { forProof: true });
    const failure = await workspace.shells.guard.during(() =>
      setup.runIn(shell, "clean_checkout", this.closing.signal),
    );
    if (failure) return failure;
    setup.hasWorkedOnClean = true;
    this.current = { ...(await noteSetup(git, tree)), git, setUpFor: tree, setup };
    return undefined;
  }

  private async discard(): Promise<void> {
    this.current = undefined;
    await this.workspace.shells.endServices(this.git);
    await this.workspace.discardDetached(this.name);
  }
}
