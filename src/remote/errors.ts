import type { GitResult } from "../git/index.ts";
import { oneLine, shellWord, UserError } from "../support/index.ts";

/** The remote could not be reached, or refused. */
export class RemoteError extends UserError {
  constructor(
    fact: string,
    hint: string | undefined,
    /** What the remote or git said. */
    readonly output: string = fact,
  ) {
    super(fact, hint);
  }
}

/** The remote refused, and trying again would not help. */
export class RemoteRefusal extends RemoteError {}

const REJECTED = /^!\t[^\t]*\t\[remote rejected\] \((.*)\)$/gm;
const DENIED =
  /permission (to \S+ )?denied|access denied|authentication failed|authorization error|could not read username|(error:|HTTP) (401|403|413|422)\b|data quota|LFS budget/i;
/** A server also rejects a ref when it loses a race or breaks down. */
const TEMPORARY = /but expected|reference already exists|\.lock': File exists|unpacker error|internal server error/i;

/** The error for a git command that failed with a remote. A push must have been made with `--porcelain`. */
export function remoteError(command: string, remote: string, { stdout, stderr }: GitResult): RemoteError {
  const reasons = [...new Set([...stdout.matchAll(REJECTED)].map(([, reason]) => `(${reason})`))];
  const lines = stderr.split("\n").filter((line) => !/^(hint:|error: failed to push some refs)/.test(line));
  const said = [...lines.map((line) => line.replace(/^remote:/, "")), ...reasons].join(" ");
  const output = oneLine(said.replace(/:\/\/[^/\s]*@/g, "://"), 1500) || "a ref changed there meanwhile";
  const isRefusal = (reasons.length > 0 || DENIED.test(output)) && !TEMPORARY.test(output);
  const fact = `git ${command} failed for the remote ${remote}: ${output}`;
  return isRefusal
    ? new RemoteRefusal(fact, "check your credentials and the remote's branch rules", output)
    : new RemoteError(fact, `check the connection with \`git ls-remote ${shellWord(remote)}\``, output);
}
