import { existsSync } from "node:fs";
import type { Session } from "../journal/index.ts";
import { oneLine, shellWord, withHint } from "../support/index.ts";
import { MergedBranchStays } from "./branch.ts";
import { RemoteError, RemoteRefusal } from "./errors.ts";
import { SecretInCommit } from "./secret-guard.ts";

/** A git bundle of the work, which stays in the session's folder when the last push has failed. */
export const BUNDLE = "unpushed.bundle";

/** How much of git's output is quoted, so that the message fits on one line of a notification. */
export const OUTPUT_SHOWN = 260;

function causeAndHint(error: unknown, { id, branch }: Session, remote: string): [cause: string, hint?: string] {
  // Other errors can contain a local path, which must not leave the machine.
  if (!(error instanceof RemoteError)) return ["the cause is in the log of the runner that stopped."];
  if (error instanceof SecretInCommit) return [error.message];
  const output = `"${oneLine(error.output, OUTPUT_SHOWN)}"`;
  if (!(error instanceof RemoteRefusal))
    return [`the push to ${remote} did not finish: ${output}.`, `on this machine, run \`tilth push ${id}\``];
  const fix =
    error instanceof MergedBranchStays
      ? `its earlier work was merged, so delete ${branch} there`
      : "lift that rule or use a token that may push";
  return [`${remote} refused it: ${output}.`, `${fix}, then run \`tilth resume\``];
}

/** Why the work is not on the remote, and what to do about it. */
export function describeUnpushed(error: unknown, session: Session, remote: string): string {
  const [cause, hint] = causeAndHint(error, session, remote);
  const text = withHint(`The work was not pushed: ${cause}`, hint);
  if (error instanceof MergedBranchStays || error instanceof SecretInCommit || !existsSync(session.path(BUNDLE)))
    return text;
  const byHand = `run \`git fetch ${BUNDLE} ${shellWord(session.branch)}\`, and push FETCH_HEAD to that branch`;
  return withHint(text, `or take ${BUNDLE} from the session's folder or the job's artifact, ${byHand}`);
}
