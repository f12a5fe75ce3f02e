import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { ifPresent, namesIn } from "../../support/index.ts";

/** A file's content or a link's target, and its mode. */
interface Saved {
  bytes: Buffer;
  mode: number;
  isLink: boolean;
}

type Snapshot = Map<string, Saved>;
type Report = (paths: string[]) => void;

/** Sections that git and editors write as a person works on in their checkout, and that run nothing. */
const BOOKKEEPING = /^\[(branch|submodule|lfs|gui)( ".*")?\]\r?\n(?:(?!\s*\[|.*= *"?!).*\n)*/gm;

function hooksIn(gitDir: string): string[] {
  return namesIn(join(gitDir, "hooks")).flatMap((name) => (name.endsWith(".sample") ? [] : [`hooks/${name}`]));
}

function take(gitDir: string): Snapshot {
  return save(gitDir, ["config", "info/exclude", "info/attributes", ...hooksIn(gitDir)]);
}

function save(folder: string, names: string[]): Snapshot {
  const snapshot: Snapshot = new Map();
  for (const name of names) {
    const path = join(folder, name);
    const stats = ifPresent(() => lstatSync(path));
    if (stats?.isSymbolicLink()) snapshot.set(name, { bytes: readlinkSync(path, "buffer"), mode: 0, isLink: true });
    else if (stats?.isFile())
      snapshot.set(name, { bytes: readFileSync(path), mode: stats.mode & 0o777, isLink: false });
  }
  return snapshot;
}

function differences(before: Snapshot, after: Snapshot): string[] {
  const essence = (name: string, file?: Saved): string | undefined =>
    file &&
    `${file.mode} ${name === "config" ? file.bytes.toString().replace(BOOKKEEPING, "") : file.bytes.toString("latin1")}`;
  const names = new Set([...before.keys(), ...after.keys()]);
  return [...names].filter((name) => essence(name, before.get(name)) !== essence(name, after.get(name)));
}

/** The hooks of `other` that are missing or different in `gitDir`, as relative paths. */
export function changedHooks(gitDir: string, other: string): string[] {
  return differences(save(gitDir, hooksIn(other)), save(other, hooksIn(other)));
}

/** Leaves these files as they were before the work. */
export function preservingFiles<T>(folder: string, names: string[], work: () => Promise<T>): Promise<T> {
  const before = save(folder, names);
  return work().finally(() => {
    for (const [name, file] of before) place(join(folder, name), file);
  });
}

/** Every worktree shares the user's own hooks and git settings, so what a command does to them is put back. */
export class GitSettingsGuard {
  private before: Snapshot = new Map();
  private readonly watches = new Set<{ report?: Report }>();
  /** What the project's setup writes, and so will write again wherever it runs. */
  private readonly installed = new Set<string>();
  private readonly unwatchedSetups = new Set<Promise<unknown>>();
  private hasWatched = false;

  /** `keep` is a folder for the replaced files, in case it was the user who changed them. */
  constructor(
    private readonly gitDir: string,
    readonly keep: string,
  ) {}

  /** For the first setup, which may install hooks. A later one that runs beside other work changes nothing. */
  async installing<T>(work: () => Promise<T>): Promise<T> {
    if (this.watches.size > 0) return this.during(work);
    const before = take(this.gitDir);
    const setup = work();
    this.unwatchedSetups.add(setup);
    const result = await setup.finally(() => this.unwatchedSetups.delete(setup));
    for (const name of differences(before, take(this.gitDir))) this.installed.add(name);
    return result;
  }

  /** Without `report`, the work is a repeat of setup. */
  async during<T>(work: () => Promise<T>, report?: Report): Promise<T> {
    const watch = { report };
    // An earlier setup may be in the middle of writing a hook, which the snapshot would lack.
    while (!this.hasWatched && this.unwatchedSetups.size > 0) await Promise.allSettled(this.unwatchedSetups);
    this.hasWatched = true;
    if (this.watches.size === 0) this.before = take(this.gitDir);
    this.watches.add(watch);
    try {
      return await work();
    } finally {
      const watches = [watch, ...this.watches];
      this.watches.delete(watch);
      const changed = this.putBack();
      const isSetupRunning = watches.some(({ report }) => !report);
      const blamed = changed.filter((name) => !(isSetupRunning && this.installed.has(name)));
      if (blamed.length > 0) watches.find(({ report }) => report)?.report?.(blamed.map((name) => `.git/${name}`));
    }
  }

  private putBack(): string[] {
    const now = take(this.gitDir);
    const changed = differences(this.before, now);
    for (const name of changed) {
      place(join(this.keep, name), now.get(name));
      place(join(this.gitDir, name), this.before.get(name));
    }
    return changed;
  }
}

/** Replaces the file by a rename, since git may be reading it. */
function place(path: string, file: Saved | undefined): void {
  if (!file) {
    rmSync(path, { force: true });
    return;
  }
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  if (file.isLink) symlinkSync(file.bytes, draft);
  else {
    writeFileSync(draft, file.bytes);
    chmodSync(draft, file.mode);
  }
  renameSync(draft, path);
}
