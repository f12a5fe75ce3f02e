// What Tilth knows of a worktree and git does not. The notes are in a file beside it, out of a worker's way.

import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { canonicalFolder, removeWorktree } from "../git/index.ts";
import { digest, ifPresent, isDenied, parseAs, readIfPresent, removeTree } from "../support/index.ts";

/** This file is written last, so that a half-made worktree is never mistaken for a worker's edits. */
export function notesFile(folder: string): string {
  return `${folder}.state`;
}

const notesSchema = z.object({
  /** A digest of the `copy` and `setup` that have run. */
  recipe: z.string().optional(),
  /** The commit and the slot that setup last ran with. */
  setUpAt: z.string().optional(),
  slot: z.int().optional(),
  /** Untracked files that setup and the first checks made, which are not part of any task's work. */
  leftovers: z.array(z.string()),
  /** Whether the first checks' leftovers are still to be added. */
  lacksLeftovers: z.boolean().optional(),
  /** The commit that is checked out instead of the branch, while checks run on it. */
  visiting: z.string().optional(),
  /** The branch that a side worktree is used for now. A spare worktree has none. */
  branch: z.string().optional(),
  /** Tracked files that setup rewrote, each with a digest of how it left them. */
  rewritten: z.record(z.string(), z.string()).optional(),
  /** Files under a node_modules folder that a worker meant to commit. */
  fixtures: z.array(z.string()).optional(),
  /** The node_modules folders for which a task's case was sent back. */
  told: z.object({ task: z.string(), roots: z.array(z.string()) }).optional(),
});

export type WorktreeNotes = z.infer<typeof notesSchema>;

export function readNotes(folder: string): WorktreeNotes {
  return parseAs(notesSchema, readIfPresent(notesFile(folder))) ?? { leftovers: [] };
}

export function digestOfFile(folder: string, path: string): string {
  const file = join(folder, path);
  if (isDenied(file)) return "unreadable";
  return ifPresent(() => (lstatSync(file).isFile() ? digest(readFileSync(file)) : "no file")) ?? "gone";
}

/** The tracked files that setup rewrote, and that nobody has changed since. */
export function rewrittenBySetup(folder: string): string[] {
  const rewritten = Object.entries(readNotes(folder).rewritten ?? {});
  return rewritten.filter(([path, left]) => digestOfFile(folder, path) === left).map(([path]) => path);
}

export function removeWorktreeAndNotes(gitDir: string, folder: string): void {
  removeTree(notesFile(canonicalFolder(folder)));
  removeWorktree(gitDir, folder);
}
