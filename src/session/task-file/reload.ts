import { existsSync, statSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import type { Git } from "../../git/index.ts";
import type { Journal, SessionState } from "../../journal/index.ts";
import type { Run } from "../../loops/index.ts";
import { namesIn, oneLine, UserError, withHint } from "../../support/index.ts";
import { keepIds, type Plan, type PlanReading, wordingDigest } from "../../tasks/index.ts";
import type { LockedSession } from "../lock/locked-session.ts";
import { withDetected } from "./detected.ts";
import { loadPlan, withInheritedDone } from "./load.ts";
import { planOfSentence } from "./sentence.ts";

/** The task file as it is now, or the session's own copy if it has gone. */
export function currentPlan(locked: Pick<LockedSession, "session" | "read" | "config">): PlanReading {
  const { session, read, config } = locked;
  const { start } = read.state;
  if (start.sentence) return { plan: planOfSentence(start.sentence, start.detected, config.settings), warnings: [] };
  const path = resolve(start.repo, start.taskFile);
  const plan = session.savedPlan(config.secrets);
  if (existsSync(path)) {
    const past = { start, listed: read.state.listed, saved: plan };
    const loaded = loadPlan(path, config, { tag: start.tag, shard: start.shard }, past);
    const reading = withInheritedDone(loaded, start.inherited);
    const tasks = keepIds(reading.plan.tasks, plan?.tasks ?? []);
    return { plan: { ...reading.plan, tasks }, warnings: reading.warnings };
  }
  if (!plan)
    throw new UserError(`${path} is gone, and so is the session's copy of it.`, "put it back, then run `tilth resume`");
  const { serve = plan.serve } = config.settings;
  return {
    plan: withDetected({ ...plan, serve }, start.detected, config.settings),
    warnings: [`${path} is gone; using the session's own copy of the tasks`],
  };
}

export function rewordedAfterCommit({ tasks }: SessionState, plan: Plan): string[] {
  return plan.tasks.flatMap((task) => {
    const earlier = tasks.get(task.id);
    if (task.status !== "pending" || !earlier?.commit || earlier.wording === wordingDigest(task)) return [];
    const fact = `${oneLine(task.id)} has changed since this session committed it, and is not done again`;
    return withHint(fact, "add the change as a new task");
  });
}

/** Changes whenever the file does, or any file of a folder of tasks. */
function modificationStamp(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  const inside = stats?.isDirectory()
    ? namesIn(path).map((name) => `${name} ${modificationStamp(join(path, name))}`)
    : [];
  return [stats?.mtimeMs, stats?.size, stats?.ino, ...inside].join(" ");
}

/** Returns a function that reads the task file again, by the rules of a resume, if it has been edited. */
export async function watchTaskFile(
  locked: LockedSession,
  journal: Journal,
  git: Git,
  known: string[],
): Promise<Run["rereadTaskFile"]> {
  const { session, config } = locked;
  const { repo, taskFile } = journal.state.start;
  if (!taskFile) return async () => undefined;
  const path = resolve(repo, taskFile);
  const branchNow = async (): Promise<string | undefined> => (isAbsolute(taskFile) ? undefined : git.currentRef());
  const said = new Set(known);
  const warnOnce = (text: string): undefined => {
    if (!said.has(text)) journal.warn(text);
    said.add(text);
  };
  let stamp = modificationStamp(path);
  const branch = await branchNow();

  return async () => {
    const now = modificationStamp(path);
    if (now === stamp) return undefined;
    if ((await branchNow()) !== branch)
      return warnOnce(`the checkout is on another branch now, so its ${taskFile} is not read again`);
    stamp = now;
    try {
      const { plan, warnings } = currentPlan(locked);
      for (const warning of [...warnings, ...rewordedAfterCommit(journal.state, plan)]) warnOnce(warning);
      session.savePlan(plan, config.secrets);
      return plan;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return warnOnce(
        `the task file cannot be read now, so the run goes on with the tasks that it had:\n${error.message}`,
      );
    }
  };
}
