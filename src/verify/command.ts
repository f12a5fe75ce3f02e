// `tilth verify`, as a person or a CI job calls it.

import { requireWritableHome } from "../config/index.ts";
import { requireRepository, submodulesWithEdits, treeOf, usersGit } from "../git/index.ts";
import { listOfNames, UserError, withHint } from "../support/index.ts";
import { type Answer, unproved } from "./answer.ts";
import { findBase, requireCommit } from "./base.ts";
import type { Surroundings } from "./surroundings.ts";
import { verifyChange, workingTree } from "./verify-change.ts";

interface Request {
  cwd: string;
  /** Without a revision, the change is the working tree. */
  revision?: string;
  base?: string;
  isFresh?: boolean;
}

/** An error that the user can fix becomes the answer "cannot tell", with its cause. */
export async function verifyRevision(given: Omit<Surroundings, "repository">, request: Request): Promise<Answer> {
  const { config, signal } = given;
  const { cwd, revision, isFresh } = request;
  try {
    const repository = await requireRepository(cwd);
    requireWritableHome(config.home);
    const git = usersGit(repository.root, config.env);
    const head = await requireCommit(git, revision ?? "HEAD");
    const base = await findBase({ git, env: config.env, signal, head }, request.base);
    const tree = await (revision === undefined ? workingTree(git, config.home) : treeOf(git, head));
    const name = revision === head ? head.slice(0, 7) : (revision ?? "the working tree");
    const answer = await verifyChange({ ...given, repository }, { base, tree, name, cwd, isFresh });
    const leftOut = revision === undefined ? await submodulesWithEdits(git) : [];
    if (leftOut.length > 0) {
      const fact = `${answer.reason}\nEdits in ${listOfNames(leftOut)} were left out.`;
      return { ...answer, reason: withHint(fact, "commit them in that submodule") };
    }
    const isItsOwnBase = answer.outcome === "no_change" && base.commit === head && request.base === undefined;
    if (!isItsOwnBase || !(await git.commitAt(`${head}~1`))) return answer;
    const hint = `to verify the commit itself, run \`tilth verify ${head.slice(0, 10)} --base ${head.slice(0, 10)}~1\``;
    return { ...answer, reason: withHint(answer.reason, hint) };
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof UserError) return unproved("cannot_tell", error.message, null);
    throw error;
  }
}
