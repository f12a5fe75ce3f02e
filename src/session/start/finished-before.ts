import { dirname, relative } from "node:path";
import { findRepository, type Git, pathsChanged, usersGit } from "../../git/index.ts";
import { listSessions, type Session, type SessionState } from "../../journal/index.ts";
import { isUnder, UserError } from "../../support/index.ts";
import type { Task } from "../../tasks/index.ts";
import { type Plan, type PlanReading, wordingDigest, wordingMark } from "../../tasks/index.ts";
import type { Invocation } from "../invocation.ts";
import { withInheritedDone } from "../task-file/load.ts";

/** Reads a session's journal only if its summary has one of these titles. A damaged session is ignored. */
function stateIfAbout(session: Session, titles: Set<string>): SessionState | undefined {
  try {
    const isAbout = session.summary().tasks.some(({ title, commit }) => commit && titles.has(title));
    return isAbout ? session.read().state : undefined;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

/**
 * The marks of the plan's pending tasks that a session committed without marking them done, if HEAD has that commit. A
 * task that was marked done and is pending again was reopened on purpose.
 */
export async function finishedBefore(
  git: Git,
  sessions: Session[],
  { tasks }: Plan,
  taskFile: string,
): Promise<string[]> {
  const open = tasks.filter(({ status }) => status === "pending");
  const [titles, wordings] = [new Set(open.map(({ title }) => title)), new Set(open.map(wordingDigest))];
  const finished = new Map<string, string>();
  for (const state of sessions.flatMap((session) => stateIfAbout(session, titles) ?? []))
    for (const { id, wording = "", commit, dropped } of state.completed) {
      if (!commit || dropped || !wordings.has(wording) || !(await git.isAncestor(commit, "HEAD"))) continue;
      const changed = (await pathsChanged(git, `${commit}^`, commit)) ?? [];
      if (!changed.some((path) => isUnder(taskFile, path))) finished.set(wordingMark(id, wording), wording);
    }
  const markOf = (task: Task): string => wordingMark(task.id, wordingDigest(task));
  const listed = new Set(tasks.map(markOf));
  // A finished task that the plan no longer lists under its id was renumbered, and accounts for one with its words.
  const renumbered = [...finished].flatMap(([mark, wording]) => (listed.has(mark) ? [] : wording));
  const takesRenumbered = (wording: string): boolean =>
    renumbered.includes(wording) && renumbered.splice(renumbered.indexOf(wording), 1).length > 0;
  return open.filter((task) => finished.has(markOf(task)) || takesRenumbered(wordingDigest(task))).map(markOf);
}

/** Counts those tasks as done for `tilth validate`, whose task file may be outside any repository. */
export async function withoutFinished(
  { home, host }: Invocation,
  path: string,
  reading: PlanReading,
): Promise<PlanReading> {
  const repository = await findRepository(dirname(path)).catch(() => undefined);
  if (!repository) return reading;
  const git = usersGit(repository.root, host.env);
  const sessions = listSessions(home, repository.gitDir);
  const marks = await finishedBefore(git, sessions, reading.plan, relative(repository.root, path));
  return withInheritedDone(reading, marks);
}
