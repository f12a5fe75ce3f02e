import type { Git } from "../workspace/git.ts";
import type { Signature } from "./tool.ts";

/** What the read-only tools need. */
export interface Reading {
  /** Git in the folder that the tools work in. */
  git: Git;
  signal: AbortSignal;
}

export interface Editing extends Reading {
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
