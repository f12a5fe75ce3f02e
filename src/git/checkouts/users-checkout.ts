import { existsSync, realpathSync } from "node:fs";
import { type SimpleGit, simpleGit } from "simple-git";
import { messageOf, UserError } from "../../support/index.ts";
import { filterError, pathInStatus, STATUS } from "../git.ts";

/** The user's checkout. Everything here only reads it. */
export interface Repository {
  root: string;
  /** The git folder that all its worktrees share. */
  gitDir: string;
}

export interface CheckoutStatus {
  head: string;
  branch: string | null;
  /** Paths with uncommitted changes. */
  changed: string[];
}

function reader(folder: string): SimpleGit {
  return simpleGit({ baseDir: folder, trimmed: true });
}

export async function findRepository(folder: string): Promise<Repository | undefined> {
  if (!existsSync(folder)) return undefined;
  try {
    const paths = await reader(folder).revparse(["--path-format=absolute", "--show-toplevel", "--git-common-dir"]);
    const [root = "", gitDir = ""] = paths.split("\n");
    if (root.startsWith("--")) throw new UserError("Tilth needs git 2.31 or later.", "upgrade git");
    return { root: realpathSync(root), gitDir: realpathSync(gitDir) };
  } catch (error) {
    if (error instanceof UserError) throw error;
    const cause = messageOf(error);
    if (cause.includes("ENOENT")) throw new UserError("git is not on the PATH.", "install git 2.31 or later");
    if (cause.includes("safe.directory"))
      throw new UserError(
        cause.trim(),
        "if you trust the repository, add it to git's `safe.directory` as git describes",
      );
    return undefined;
  }
}

export async function requireRepository(folder: string): Promise<Repository> {
  const repository = await findRepository(folder);
  if (repository) return repository;
  throw new UserError(
    `${folder} is not in a git repository.`,
    "run `git init` there and commit, or name a repository with `--repo`",
  );
}

export async function readCheckoutStatus({ root }: Repository): Promise<CheckoutStatus> {
  const output = await reader(root)
    .raw([...STATUS, "--no-ahead-behind", "-unormal"])
    .catch((error: unknown) => {
      throw filterError(messageOf(error)) ?? error;
    });
  const records = output.split("\0").filter(Boolean);
  const header = (name: string): string =>
    records.find((line) => line.startsWith(`# branch.${name} `))?.split(" ")[2] ?? "";
  if (header("oid") === "(initial)")
    throw new UserError(
      `${root} has no commit yet, and Tilth starts from HEAD.`,
      'run `git add -A && git commit -m "Start"`',
    );
  return {
    head: header("oid"),
    branch: header("head") === "(detached)" ? null : header("head"),
    changed: records.filter((line) => line[0] !== "#").map(pathInStatus),
  };
}
