import type { Git } from "../../git/index.ts";
import type { Picture } from "../../models/index.ts";
import type { Secrets } from "../../support/index.ts";
import type { ToolSignature } from "./signature.ts";

/** What the read-only tools need. */
export interface ReadingContext {
  /** Git in the folder that the tools work in. */
  git: Git;
  signal: AbortSignal;
  secrets: Secrets;
  /** Where the long output of commands is kept. */
  outputFolder?: string;
  /** Collects the absolute paths that calls have read, written or named. */
  visited?: Set<string>;
}

export interface EditingContext extends ReadingContext {
  /** Whether the model has been shown the mask in place of a value. */
  maskShown?: boolean;
  /** The real paths that the file tools have written. */
  written: Set<string>;
  /** Runs a worker's command, unless the command filter refuses it. `subfolder` is relative to the root. */
  runCommand(command: string, timeoutSeconds?: number, subfolder?: string): Promise<ToolResult>;
}

export interface ToolResult {
  text: string;
  pictures?: Picture[];
  failed?: boolean;
  /** A digest of the change that the call made to the worktree, if it made one. */
  edit?: string;
  /** Replaces `edit` when finding out whether files changed is slow. */
  lookForEdit?(): Promise<string | undefined>;
  /** Whether a secret in the text has been masked already. */
  masked?: boolean;
}

export interface Tool<Args = unknown, Context = ReadingContext> extends ToolSignature<Args> {
  run(args: Args, context: Context): Promise<ToolResult>;
}
