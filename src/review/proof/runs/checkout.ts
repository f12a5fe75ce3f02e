import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathsChanged } from "../../../git/index.ts";
import type { Shell } from "../../../shell/index.ts";
import { Mutex } from "../../../support/index.ts";
import { CleanCheckout, type Workspace } from "../../../workspace/index.ts";
import type { Setup } from "../../work/setup.ts";
import type { CheckResult } from "./checks.ts";
import { isManifest } from "../change/file-kinds.ts";

export interface CheckoutParts {
  workspace: Workspace;
  setup: Setup;
}

/** A checkout that no worker can reach, with the project's setup run in it. It is made anew whenever that is stale. */
export class ProofCheckout {
  private current?: { checkout: CleanCheckout; setUpFor: string; recipe: string };
  /** What setup left running. */
  private services?: Shell;
  private readonly turns = new Mutex();
  private closed = false;

  constructor(
    private readonly parts: CheckoutParts,
    private readonly name: string,
  ) {}

  /** After a `load` that succeeded. */
  get files(): CleanCheckout {
    if (!this.current) throw new Error("the proof's checkout holds no tree");
    return this.current.checkout;
  }

  /** Whether running setup on this tree could give something else than what is here. */
  mayBeStaleFor(tree: string): boolean {
    return this.parts.setup.commands.length > 0 && this.current?.setUpFor !== tree;
  }

  /** Gets ready in the background. Whatever goes wrong shows again at `load`. */
  warm(base: string): void {
    this.turns.hold(async () => this.current ?? this.make(base, base)).catch(() => {});
  }

  /** Makes it hold this tree. Returns the setup command that failed, if one did. */
  load(base: string, tree: string, cold = false): Promise<CheckResult | undefined> {
    return this.turns.hold(async () => {
      if (await this.needsMaking(tree, cold)) return this.make(base, tree);
      await this.files.load(base, tree);
      return undefined;
    });
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.services?.close();
    await this.turns.hold(() => this.discard());
  }

  private async needsMaking(tree: string, cold: boolean): Promise<boolean> {
    if (this.current?.recipe !== JSON.stringify(this.parts.setup.commands)) return true;
    const { checkout, setUpFor } = this.current;
    if (cold) return setUpFor !== tree;
    const hasSetup = this.parts.setup.commands.length > 0;
    const isSubmodule = (path: string): boolean =>
      path === ".gitmodules" || existsSync(join(checkout.folder, path, ".git"));
    const feedsSetup = (path: string): boolean =>
      isManifest(path) ||
      checkout.fromSetup.rewritten.includes(path) ||
      this.parts.setup.commands.some((command) => command.includes(path));
    const changed = (await pathsChanged(checkout.git, setUpFor, tree)) ?? [];
    return changed.some((path) => isSubmodule(path) || (hasSetup && feedsSetup(path)));
  }

  private async make(base: string, tree: string): Promise<CheckResult | undefined> {
    const { workspace, setup } = this.parts;
    await this.discard();
    const checkout = new CleanCheckout(await workspace.addDetached(this.name, base));
    await checkout.load(base, tree);
    await workspace.addSubmodulesAndCopies(checkout);
    const services = workspace.shells.open(checkout, [], true);
    this.services = services;
    const red = await workspace.shells.guard.during(() => setup.runIn(services, () => !this.closed));
    if (red) return red;
    await checkout.noteSetup();
    this.current = { checkout, setUpFor: tree, recipe: JSON.stringify(setup.commands) };
    return undefined;
  }

  private async discard(): Promise<void> {
    this.current = undefined;
    await this.services?.close();
    await this.parts.workspace.discardDetached(this.name);
  }
}

/** A run's checkouts for proofs. Each goes from task to task, and there are as many as tasks have run at once. */
export class ProofCheckouts {
  /** Why no clean checkout can prove anything in this run, once that has been found. */
  obstacle?: string;
  private readonly all: ProofCheckout[] = [];
  private readonly idle: ProofCheckout[] = [];

  constructor(private readonly parts: CheckoutParts) {}

  async lend<T>(work: (checkout: ProofCheckout) => Promise<T>): Promise<T> {
    const checkout = this.idle.pop() ?? new ProofCheckout(this.parts, `proof-${this.all.length + 1}`);
    if (!this.all.includes(checkout)) this.all.push(checkout);
    return work(checkout).finally(() => this.idle.push(checkout));
  }

  async close(): Promise<void> {
    await Promise.all(this.all.map((checkout) => checkout.close()));
  }
}
