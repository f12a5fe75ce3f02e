// `tilth verify`, as a person or a CI job calls it.

import { requireWritableHome } from "../config/index.ts";
import { requireRepository, submodulesWithEdits, treeOf } from "../git/index.ts";
import { listOfNames, UserError } from "../support/index.ts";
import { type Answer, unproved } from "./answer.ts";
import { findBase, requireCommit } from "./base.ts";
import type { Surroundings } from "./surroundings.ts";
import { gitIn, verifyChange, workingTree } from "./verify-change.ts";

interface Request {
  cwd: string;
  /** Without one, the change is the working tree. */
  revision?: string;
  base?: string;
  isFresh?: boolean;
}

/** Whatever a person can mend is an answer too: "cannot tell", with the cause. */
export async function verifyRevision(given: Omit<Surroundings, "repository">, request: Request): Promise<Answer> {
  const { config, signal } = given;
  const { cwd, revision, isFresh } = request;
  try {
    const repository = await requireRepository(cwd);
    requireWritableHome(config.home);
    const git = gitIn(repository, config.env);
    const head = await requireCommit(git, revision ?? "HEAD");
    const base = await findBase({ git, env: config.env, signal, head }, request.base);
    const tree = await (revision === undefined ? workingTree(git, config.home) : treeOf(git, head));
    const name = revision === head ? head.slice(0, 7) : (revision ?? "the working tree");
    const answer = await verifyChange({ ...given, repository }, { base, tree, name, cwd, isFresh });
    const leftOut = revision === undefined ? await submodulesWithEdits(git) : [];
    if (leftOut.length > 0)
      return {
        ...answer,
        reason: `${answer.reason} Edits in ${listOfNames(leftOut)} were left out: commit them in that submodule.`,
      };
    const isItsOwnBase = answer.outcome === "no_change" && base.commit === head && request.base === undefined;
    const hint = ` For the commit itself: tilth verify ${head.slice(0, 10)} --base ${head.slice(0, 10)}~1`;
    return isItsOwnBase && (await git.commitAt(`${head}~1`)) ? { ...answer, reason: answer.reason + hint } : answer;
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof UserError) return unproved("cannot_tell", error.message, null);
    throw error;
  }
}
