import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Config } from "../../../config/index.ts";
import { pathsChanged } from "../../../git/index.ts";
import type { Shell } from "../../../shell/index.ts";
import { Mutex } from "../../../support/index.ts";
import { CleanCheckout, hasCaseTwins, type Workspace } from "../../../workspace/index.ts";
import type { Setup } from "../../work/setup.ts";
import type { CheckResult } from "./checks.ts";

export interface CheckoutParts {
  config: Config;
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
  /** Whether setup has ever succeeded here. */
  hasBeenSetUp = false;

  constructor(
    private readonly parts: CheckoutParts,
    private readonly name: string,
  ) {}

  /** After a `load` that succeeded. */
  get files(): CleanCheckout {
    if (!this.current) throw new Error("the proof's checkout holds no tree");
    return this.current.checkout;
  }

  /** Whether running setup on this tree could give something else than what is here. If not, the checkout is cold. */
  mayBeStaleFor(tree: string): boolean {
    return this.parts.setup.commands.length > 0 && this.current?.setUpFor !== tree;
  }

  get hasFilesFromSetup(): boolean {
    return !this.current || this.current.checkout.fromSetup.made.length > 0;
  }

  /** Gets ready in the background. Whatever goes wrong shows again at `load`. */
  warm(base: string): void {
    this.turns.hold(async () => this.current ?? this.make(base, base)).catch(() => {});
  }

  /** Makes it hold this tree. Returns the setup command that failed, if one did. */
  load(base: string, tree: string, cold = false): Promise<CheckResult | undefined> {
    return this.turns.hold(async () => {
      if (await this.needsMaking(tree, cold)) return this.make(base, tree);
      // A check may have left what cannot be cleaned. Any other fault shows again in the new checkout.
      return this.files.load(base, tree).then(
        () => undefined,
        () => this.make(base, tree),
      );
    });
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.services?.close();
    await this.turns.hold(() => this.discard());
  }

  private async needsMaking(tree: string, cold: boolean): Promise<boolean> {
    if (this.current?.recipe !== this.parts.setup.recipe) return true;
    const { checkout, setUpFor } = this.current;
    if (setUpFor === tree) return false;
    const { setup } = this.parts;
    if (cold && setup.commands.length > 0) return true;
    const changed = (await pathsChanged(checkout.git, setUpFor, tree)) ?? [];
    // What setup left in a folder would keep its old name on a disk that ignores case.
    if (hasCaseTwins(changed)) return true;
    const isSubmodule = (path: string): boolean =>
      path === ".gitmodules" || existsSync(join(checkout.folder, path, ".git"));
    if (changed.some((path) => isSubmodule(path) || checkout.fromSetup.rewritten.includes(path))) return true;
    return !(await setup.holdsFor(setUpFor, tree, changed));
  }

  private async make(base: string, tree: string): Promise<CheckResult | undefined> {
    const { workspace, setup } = this.parts;
    await this.discard();
    const checkout = new CleanCheckout(await workspace.addDetached(this.name, base));
    if (tree !== base) await checkout.load(base, tree);
    await workspace.shells.slots.claim(checkout.folder);
    await workspace.addSubmodulesAndCopies(checkout);
    const services = workspace.shells.open(checkout, [], { forSetup: true, forProof: true });
    this.services = services;
    const red = await workspace.shells.guard.during(() => setup.runIn(services, "clean_checkout", () => !this.closed));
    if (red) return red;
    this.hasBeenSetUp = true;
    await checkout.noteSetup(tree);
    this.current = { checkout, setUpFor: tree, recipe: setup.recipe };
    return undefined;
  }

  private async discard(): Promise<void> {
    this.current = undefined;
    await this.services?.close();
    await this.parts.workspace.discardDetached(this.name);
  }
}

/** A hold on one checkout, which is taken when it is needed. */
export interface CheckoutLoan {
  readonly checkout: ProofCheckout;
  /** The next use may get another. */
  giveBack(): void;
}

/** A run's checkouts for proofs. Each goes from task to task, and there are as many as were ever needed at once. */
export class ProofCheckouts {
  /** Why no clean checkout can prove anything in this run, once that has been found. */
  obstacle?: string;
  private readonly all: ProofCheckout[] = [];
  private readonly idle: ProofCheckout[] = [];

  constructor(private readonly parts: CheckoutParts) {}

  get areUseless(): boolean {
    return this.parts.config.settings.proof === "off" || this.obstacle !== undefined;
  }

  get haveBeenSetUp(): boolean {
    return this.all.some((checkout) => checkout.hasBeenSetUp);
  }

  /** Work that needs a cold checkout would only spoil a warm one, which another task may want. */
  lend<T>(work: (loan: CheckoutLoan) => Promise<T>, { cold = false } = {}): Promise<T> {
    let held: ProofCheckout | undefined;
    const take = (): ProofCheckout => (cold ? undefined : this.idle.pop()) ?? this.add();
    const loan: CheckoutLoan = {
      get checkout(): ProofCheckout {
        held ??= take();
        return held;
      },
      giveBack: () => {
        if (held) this.idle.push(held);
        held = undefined;
      },
    };
    return work(loan).finally(loan.giveBack);
  }

  private add(): ProofCheckout {
    const checkout = new ProofCheckout(this.parts, `proof-${this.all.length + 1}`);
    this.all.push(checkout);
    return checkout;
  }

  async close(): Promise<void> {
    this.idle.length = 0;
    await Promise.all(this.all.splice(0).map((checkout) => checkout.close()));
  }
}
