import type { Secrets } from "../support/secrets.ts";
import type { Git } from "../workspace/git.ts";
import type { Signature } from "./tool.ts";

/** What the read-only tools need. */
export interface Reading {
  /** Git in the folder that the tools work in. */
  git: Git;
  signal: AbortSignal;
}

export interface Editing extends Reading {
  secrets: Secrets;
  /** The real paths that the file tools have written. */
  written: Set<string>;
  /** Runs a worker's command, unless it is vetoed. */
  runCommand(command: string, timeoutSeconds?: number): Promise<Outcome>;
}

export interface Outcome {
  text: string;
  failed?: boolean;
  /** A name for the change that the call made to the worktree, if it made one. */
  edit?: string;
}

export interface Tool<Args = unknown, Context = Reading> extends Signature<Args> {
  run(args: Args, context: Context): Promise<Outcome>;
}
