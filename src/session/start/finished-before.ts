import { dirname, relative } from "node:path";
import { findRepository, type Git, pathsChanged, usersGit } from "../../git/index.ts";
import { listSessions, type Session, type SessionState } from "../../journal/index.ts";
import { isUnder, UserError } from "../../support/index.ts";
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
  const wanted = new Set(open.map((task) => wordingMark(task.id, wordingDigest(task))));
  const titles = new Set(open.map(({ title }) => title));
  const marks = new Set<string>();
  for (const state of sessions.flatMap((session) => stateIfAbout(session, titles) ?? []))
    for (const { id, wording, commit, dropped } of state.completed) {
      const mark = wordingMark(id, wording);
      if (!commit || dropped || !wanted.has(mark) || !(await git.isAncestor(commit, "HEAD"))) continue;
      const changed = (await pathsChanged(git, `${commit}^`, commit)) ?? [];
      if (!changed.some((path) => isUnder(taskFile, path))) marks.add(mark);
    }
  return [...marks];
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
