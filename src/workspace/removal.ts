import { existsSync, renameSync } from "node:fs";
import { basename, join } from "node:path";
import { checkedOutAt, findOwnGitDir, findSquashed, type Git, removeStaleRefLocks } from "../git/index.ts";
import { Processes } from "../shell/index.ts";
import { isUnder, isUnremovable, namesIn, removeTree, UserError } from "../support/index.ts";
import { type SessionPaths, sideBranchPrefix, sideFolders } from "./side-worktrees.ts";
import { junkRoot } from "./staging/junk.ts";
import { notesFile, readNotes, removeWorktreeAndNotes, rewrittenBySetup } from "./worktree-notes.ts";

/** A session's branches and worktrees in a repository. Each step of removing them can be repeated. */
export class BranchesAndWorktrees {
  private constructor(
    private readonly session: SessionPaths,
    private readonly git: Git,
    private readonly gitDir: string,
    readonly branches: string[],
  ) {}

  static async of(session: SessionPaths, git: Git, gitDir: string): Promise<BranchesAndWorktrees> {
    const refs = [session.branch, sideBranchPrefix(session.id)].map((name) => `refs/heads/${name}`);
    const branches = await git.lines(["for-each-ref", "--format=%(refname:lstrip=2)", ...refs]);
    return new BranchesAndWorktrees(session, git, gitDir, branches);
  }

  get worktrees(): string[] {
    return this.places().filter(existsSync);
  }

  /** Describes the work that exists nowhere else. */
  async unsaved(copied: string[]): Promise<string[]> {
    const found: string[] = [];
    for (const branch of this.branches)
      if (!(await this.isKeptElsewhere(branch))) found.push(`${branch} is neither merged nor pushed`);
    for (const folder of this.worktrees)
      if (await this.isDirty(folder, copied)) found.push(`${folder} has uncommitted changes`);
    return found;
  }

  /** Removes everything, but first saves any work that is not among the `known` commits. Returns where it is saved. */
  async putAside(label: string, known: Set<string>, copied: string[]): Promise<string[]> {
    const kept: string[] = [];
    await Processes.endAbandoned(this.session.path("processes"));
    for (const folder of this.worktrees) {
      if (!(await this.isDirty(folder, copied))) continue;
      kept.push(this.session.path(`${label}-${basename(folder)}`));
      renameSync(folder, kept.at(-1) ?? "");
    }
    for (const [index, branch] of this.branches.entries()) {
      const tip = (await this.git.commitAt(`refs/heads/${branch}`)) ?? "";
      if (known.has(tip)) continue;
      const name = `${sideBranchPrefix(this.session.id)}${label}-${index}`;
      await this.git.setBranch(name, tip);
      kept.push(`the branch ${name}`);
    }
    await this.remove();
    return kept;
  }

  async remove(): Promise<void> {
    const { session, git } = this;
    for (const branch of this.branches) {
      const folder = await checkedOutAt(git, branch);
      if (folder && !folder.includes(join("sessions", session.id))) {
        throw new UserError(`${branch} is checked out in ${folder}.`, "switch to another branch there first");
      }
    }
    await Processes.endAbandoned(session.path("processes"));
    for (const folder of this.places()) removeWorktreeAndNotes(this.gitDir, folder);
    for (const name of namesIn(session.path("detached")))
      removeWorktreeAndNotes(this.gitDir, session.path("detached", name));
    for (const name of ["tasks", "detached", "scratch", "sandbox", "proofs", "pictures"])
      removeTree(session.path(name));
    for (const branch of this.branches) {
      await removeStaleRefLocks(this.gitDir, branch);
      await git.run(["update-ref", "-d", `refs/heads/${branch}`]);
    }
  }

  private places(): string[] {
    return [this.session.worktree, ...sideFolders(this.session).keys()];
  }

  private async isKeptElsewhere(branch: string): Promise<boolean> {
    const { git } = this;
    const ref = `refs/heads/${branch}`;
    const places = ["refs/heads", "refs/remotes", "refs/tags"];
    const containing = await git.lines(["for-each-ref", "--format=%(refname)", "--contains", ref, ...places]);
    const isLasting = (name?: string): boolean =>
      name !== undefined && name !== ref && !/^refs\/heads\/(session|tilth)\//.test(name);
    if (containing.some(isLasting)) return true;
    if (!isLasting(await git.currentRef())) return false;
    return (await findSquashed(git, ref, "HEAD"))?.upTo === (await git.commitAt(ref));
  }

  private async isDirty(folder: string, copied: string[]): Promise<boolean> {
    const own = findOwnGitDir(this.gitDir, folder);
    // Without its notes file, the worktree was half made or half removed.
    if (!existsSync(notesFile(folder))) return false;
    if (!own) return true;
    const status = await this.git
      .inWorktree(folder, own)
      .run(["status", "--porcelain", "-z", "--untracked-files=all", "--ignore-submodules"]);
    const { leftovers, fixtures = [] } = readNotes(folder);
    const expendable = (path: string): boolean =>
      isUnremovable(path) ||
      [...copied, ...leftovers].some((root) => isUnder(root, path)) ||
      (!path.endsWith("/") && !fixtures.includes(path) && junkRoot(folder, path) !== undefined);
    const bySetup = rewrittenBySetup(folder);
    const isNoWork = (entry: string): boolean =>
      entry.startsWith("??") ? expendable(entry.slice(3)) : bySetup.includes(entry.slice(3));
    return status.split("\0").some((entry) => entry && !isNoWork(entry));
  }
}
