import { existsSync } from "node:fs";
import type { Session } from "../journal/index.ts";
import { oneLine, shellWord } from "../support/index.ts";
import { MergedBranchStays } from "./branch.ts";
import { RemoteError, RemoteRefusal } from "./errors.ts";
import { SecretInCommit } from "./secret-guard.ts";

/** In the session's folder, whenever the last push has failed. */
export const BUNDLE = "unpushed.bundle";

/** So that the cure still fits into a line of a notification. */
export const WORDS_SHOWN = 260;

function causeAndCure(error: unknown, { id, branch }: Session, remote: string): string {
  // Such an error can name a path, which must not leave the machine.
  if (!(error instanceof RemoteError)) return "the cause and the cure are in the log of the runner that stopped.";
  if (error instanceof SecretInCommit) return error.message;
  const words = `"${oneLine(error.words, WORDS_SHOWN)}"`;
  if (error instanceof MergedBranchStays)
    return `${remote} refused it: ${words}. Its earlier work was merged, so delete ${branch} there, then resume.`;
  return error instanceof RemoteRefusal
    ? `${remote} refused it: ${words}. Lift that rule or use a token that may push, then resume.`
    : `the push to ${remote} did not finish: ${words}. On this machine, run: tilth push ${id}.`;
}

/** Why the work is not on the remote, and what to do about it. */
export function describeUnpushed(error: unknown, session: Session, remote: string): string {
  const text = `The work was not pushed: ${causeAndCure(error, session, remote)}`;
  if (error instanceof MergedBranchStays || error instanceof SecretInCommit || !existsSync(session.path(BUNDLE)))
    return text;
  const byHand = `git fetch ${BUNDLE} ${shellWord(session.branch)}, and push FETCH_HEAD to that branch`;
  return `${text} Or take ${BUNDLE} from the session's folder or the job's artifact: ${byHand}.`;
}
