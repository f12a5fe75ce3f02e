import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { type Config, ownKeys } from "../../config/index.ts";
import type { Repository } from "../../git/index.ts";
import {
  commandEnvironment,
  findPathsIntoCheckout,
  type Mount,
  type PathsIntoCheckout,
  Processes,
  redirected,
  type Sandbox,
  type SandboxCommand,
  Shell,
  Slots,
  type Variables,
  withCachesIn,
  withoutSharedCaches,
} from "../../shell/index.ts";
import { type Clock, digest, type Environment } from "../../support/index.ts";
import { GitSettingsGuard } from "./git-settings-guard.ts";
import { SandboxGitDir } from "./sandbox-git-dir.ts";

export interface ShellsOptions {
  config: Config;
  clock: Clock;
  signal: AbortSignal;
  session: { path(...names: string[]): string };
  repository: Repository;
  sandbox?: Sandbox;
  /** Variables that every command is given, however secret they look. */
  granted: string[];
}

export interface ShellUse {
  /** Setup keeps the network even in an offline sandbox, and can install hooks. */
  forSetup?: boolean;
  /** A proof gets empty build caches, so that it cannot reuse an earlier result. */
  forProof?: boolean;
  mounts?: Mount[];
}

export function pathsIntoCheckout({ root }: Repository, config: Config): Promise<PathsIntoCheckout> {
  return findPathsIntoCheckout(commandEnvironment(config.env, ownKeys(config), {}), { root, home: config.home });
}

/** How commands run in a session's worktrees: with which environment, in which sandbox, and as whose processes. */
export class Shells {
  readonly guard: GitSettingsGuard;
  readonly slots = new Slots();
  /** By folder, the shell of its last setup. */
  private readonly services = new Map<string, Shell>();

  constructor(
    private readonly options: ShellsOptions,
    private readonly identity: Variables,
    readonly pathsIntoCheckout: PathsIntoCheckout,
  ) {
    this.guard = new GitSettingsGuard(options.repository.gitDir, options.session.path("put-back"));
  }

  get sandboxed(): boolean {
    return this.options.sandbox !== undefined;
  }

  /** Undefined without a sandbox. */
  sandboxGitDir({ folder }: { folder: string }): SandboxGitDir | undefined {
    const { sandbox, repository, session } = this.options;
    return sandbox && new SandboxGitDir(repository.gitDir, folder, session.path("sandbox", "git", digest(folder)));
  }

  open(
    { folder }: { folder: string },
    granted: string[],
    { forSetup = false, forProof, mounts }: ShellUse = {},
  ): Shell {
    const { config, clock, signal, sandbox, repository, session } = this.options;
    const readable = [repository.root, repository.gitDir];
    const usual = this.redirect(commandEnvironment(config.env, ownKeys(config), this.granted(granted)), folder);
    const env = forProof ? withoutSharedCaches(join(this.proofCaches(folder), randomUUID()), usual) : usual;
    const mounted = forSetup ? this.sandboxGitDir({ folder })?.mount("setup") : mounts;
    return new Shell({
      folder,
      env: { TMPDIR: tmpdir(), ...env, ...this.identity },
      processes: this.processes(),
      secrets: config.secrets,
      outputFolder: this.outputFolder,
      clock,
      signal,
      sandbox: () =>
        sandbox?.wrap({
          worktree: folder,
          readable,
          writable: [this.scratch()],
          store: session.path("sandbox"),
          online: forSetup,
          lent: Object.keys(this.granted(granted)),
          mounts: mounted,
        }),
    });
  }

  /** What setup starts in the background may serve the checks, so it lives until the run ends or setup runs there again. */
  async openForSetup(place: { folder: string }, use?: ShellUse): Promise<Shell> {
    await this.endServices(place);
    const shell = this.open(place, [], { ...use, forSetup: true });
    this.services.set(place.folder, shell);
    return shell;
  }

  /** Ends what setup left running in the background. Returns whether there was anything. */
  async endServices(place?: { folder: string }): Promise<boolean> {
    return (place && (await this.services.get(place.folder)?.close())) ?? false;
  }

  /** How to put an agent into the same sandbox. Undefined without a sandbox. */
  get sandboxCommand(): SandboxCommand | undefined {
    const { sandbox, repository, session } = this.options;
    const sandboxCommand = sandbox?.enclosure(session.path("sandbox"));
    if (!sandboxCommand) return undefined;
    return (folder, more) =>
      sandboxCommand(folder, {
        ...more,
        readable: [repository.root, repository.gitDir, ...more.readable],
        writable: [this.scratch(), ...more.writable],
      });
  }

  /** Adds the ports of `folder` to an environment, and points paths into the user's checkout at `folder` instead. */
  redirect(env: Variables, folder: string): Variables {
    const { repository, config } = this.options;
    // In the sandbox Git LFS cannot write to the user's store, without which even `git status` fails.
    const usesLfs = this.sandboxed && existsSync(join(repository.gitDir, "lfs"));
    const lfs = usesLfs && {
      GIT_CONFIG_COUNT: "1",
      GIT_CONFIG_KEY_0: "lfs.storage",
      GIT_CONFIG_VALUE_0: join(this.scratch(), "lfs"),
    };
    return redirected(
      withCachesIn(join(this.scratch(), "caches"), { ...env, ...lfs, ...this.slots.variablesOf(folder) }),
      { root: repository.root, home: config.home },
      folder,
      this.pathsIntoCheckout.editableRoots,
    );
  }

  /** The variables that the task file requires, and these as well. */
  granted(more: string[]): Environment {
    return Object.fromEntries(
      [...this.options.granted, ...more].map((name) => [name, this.options.config.variables[name]]),
    );
  }

  processes(): Processes {
    return new Processes(this.options.session.path("processes"));
  }

  endProcesses(): Promise<void> {
    return Processes.endAbandoned(this.options.session.path("processes"));
  }

  /** The folder with a cache for each shell of a proof's checkout. It is emptied between runs. */
  proofCaches(checkout: string): string {
    return join(this.scratch(), `caches-${basename(checkout)}`);
  }

  /** Where long output is kept. Commands and agents can read it, also in the sandbox. */
  get outputFolder(): string {
    return join(this.scratch(), "output");
  }

  /** A new folder that commands can write to, also in the sandbox. */
  freshScratch(name: string): string {
    return mkdtempSync(join(this.scratch(), `${name}-`));
  }

  /** What commands share with Tilth, also in the sandbox. */
  scratch(): string {
    const folder = this.options.session.path("scratch");
    mkdirSync(folder, { recursive: true });
    return realpathSync(folder);
  }
}
