// From a base and a tree to the answer, which may be known from an earlier run.

import { join, relative } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { diffFrom, type Git, isIgnored, treeOfWorkingFiles, usersGit } from "../git/index.ts";
import {
  digest,
  isInside,
  Lock,
  type LockOwner,
  messageOf,
  plural,
  realDestination,
  removeTree,
  UserError,
  version,
} from "../support/index.ts";
import { digestOfFile } from "../workspace/index.ts";
import { type Answer, answerSchema, isReusable, unproved } from "./answer.ts";
import type { Base } from "./base.ts";
import { CachedValue, folderFor } from "./cache.ts";
import type { Surroundings } from "./surroundings.ts";

const SETTINGS_THAT_COUNT = [
  "setup",
  "check",
  "copy",
  "protect",
  "sandbox",
  "sandboxOffline",
  "checkTimeoutSeconds",
] as const;

const keptAnswerSchema = z.object({
  answer: answerSchema,
  /** The lines that said what would be run. */
  commands: z.array(z.string()),
  /** The untracked files that the checks were given. */
  copied: z.array(z.string()),
  copiedDigest: z.string(),
});

export interface Question {
  base: Base;
  tree: string;
  /** What a person would call the tree. */
  name: string;
  /** The folder in which it was asked. */
  cwd: string;
  isFresh?: boolean;
}

/** Without Tilth's home, which a CI job may keep in the checkout. */
export async function workingTree(git: Git, home: string): Promise<string> {
  const route = relative(git.folder, realDestination(home));
  const isWithin = route !== "" && isInside(git.folder, realDestination(home));
  const excluded = isWithin && !(await isIgnored(git, `${route}/`)) ? [route] : [];
  return treeOfWorkingFiles(git, excluded).catch((error: unknown) => {
    throw new UserError(
      `The working tree cannot be staged: ${messageOf(error)}`,
      "see why with `git add --all --dry-run`",
    );
  });
}

/** Two runs for one repository take turns, since they share a checkout. */
function inTurn<T>({ signal, progress }: Surroundings, folder: string, work: () => Promise<T>): Promise<T> {
  const wait = async ({ pid }: LockOwner, tries: number): Promise<void> => {
    if (tries === 5) progress({ type: "notice", level: "info", text: `waiting for tilth verify in process ${pid}` });
    await sleep(50 + Math.random() * 200);
    signal.throwIfAborted();
  };
  return Lock.withLock(join(folder, "locks"), wait, (lock) => {
    // Listening starts the heartbeat, which shows a run in another container that this one is alive.
    lock.onStopRequest(() => {});
    return work();
  });
}

export async function verifyChange(surroundings: Surroundings, question: Question): Promise<Answer> {
  const { repository, config, progress } = surroundings;
  const { settings, home } = config;
  const { tree, name, cwd, isFresh } = question;
  const [git, base] = [usersGit(repository.root, config.env), question.base.commit];
  const say = (text: string): void => progress({ type: "notice", level: "info", text });

  const { files } = await diffFrom(git, base, tree);
  say(`comparing ${name} with ${question.base.name} (${base.slice(0, 7)}): ${plural(files.length, "changed file")}`);
  if (files.length === 0) return unproved("no_change", "No file differs from the base commit.", base);

  const from = relative(repository.root, realDestination(cwd));
  const key = digest(JSON.stringify([version(), base, tree, from, SETTINGS_THAT_COUNT.map((name) => settings[name])]));
  const folder = folderFor(home, repository.root);
  const kept = new CachedValue(join(folder, "answers", `${key}.json`), keptAnswerSchema);
  const digestsOf = (paths: string[]): string => digest(...paths.map((path) => digestOfFile(repository.root, path)));

  return inTurn(surroundings, folder, async () => {
    if (isFresh) for (const name of ["answers", "proofs", "checkout"]) removeTree(join(folder, name));
    const earlier = kept.read();
    if (earlier && earlier.copiedDigest === digestsOf(earlier.copied)) {
      for (const line of earlier.commands) say(line);
      say("These exact files were verified before. To run the checks again, add --fresh.");
      return earlier.answer;
    }
    // Imported only now, since loading it takes longer than giving a cached answer.
    const { judgeChange } = await import("./judge.ts");
    const judged = await judgeChange(surroundings, git, { folder, from }, { base, tree, files });
    const mask = (_: string, value: unknown): unknown =>
      typeof value === "string" ? config.secrets.mask(value) : value;
    const entry = keptAnswerSchema.parse(
      JSON.parse(JSON.stringify({ ...judged, copiedDigest: digestsOf(judged.copied) }, mask)),
    );
    if (isReusable(entry.answer)) kept.write(entry);
    return entry.answer;
  });
}
