import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { type Config, resolveConfig } from "../config/resolve.ts";
import { exitCodeOf, type Stop } from "../governor/stops.ts";
import { Lock } from "../journal/lock.ts";
import type { SessionState } from "../journal/state.ts";
import type { Session } from "../journal/store.ts";
import { awaitsPerson } from "../run/entry.ts";
import { UserError } from "../support/errors.ts";
import type { Plan } from "../tasks/plan.ts";
import { drive, outfit, showSummary } from "./drive.ts";
import type { Command, Invocation } from "./host.ts";
import { pickSession, repositoryOf } from "./sessions.ts";
import { loadPlan } from "./task-file.ts";

export const command: Command = async (invocation) => resume(invocation, await pickSession(invocation));

export function resume(invocation: Invocation, session: Session): Promise<number> {
  const { host, home, flags, options } = invocation;
  return Lock.holding(session, options.takeover, async (lock) => {
    const read = session.read();
    const config = resolveConfig(home, host.env, flags, read.state.flags);
    const repository = repositoryOf(session);
    const { plan, warnings } = currentPlan(session, read.state, config);
    const held = options.wake && !options.note ? awaitsPerson(read.state, false) : undefined;
    const stands = held ?? finished(read.state, plan);
    if (stands) return leaveAsItIs(invocation, session, stands);

    const equipment = await outfit(invocation, config, repository, plan);
    if (!options.wake || options.note) session.cancelled = false;
    const entry = { kind: options.wake ? "wake" : "resume", note: options.note?.trim(), warnings } as const;
    return drive(invocation, { ...equipment, session, lock, read }, entry);
  });
}

/** The task file as it is now, or the session's own copy if it has gone. */
function currentPlan(session: Session, { start }: SessionState, config: Config): { plan: Plan; warnings: string[] } {
  const path = resolve(start.repo, start.taskFile);
  if (existsSync(path)) return loadPlan(path, config, start.tag);
  const plan = session.savedPlan(config.secrets);
  if (!plan)
    throw new UserError(`${path} is gone, and so is the session's copy of it. Put the task file back, then resume.`);
  return { plan, warnings: [`${path} is gone; using the session's own copy of the tasks`] };
}

function finished({ stop, tasks }: SessionState, plan: Plan): Stop | undefined {
  const hasNewTask = plan.tasks.some(({ id, status }) => status === "pending" && !tasks.get(id)?.commit);
  return stop?.reason === "all_done" && !hasNewTask ? stop : undefined;
}

async function leaveAsItIs(invocation: Invocation, session: Session, stop: Stop): Promise<number> {
  const why =
    stop.reason === "all_done"
      ? "is finished, and there is no new task"
      : `waits for a person, and a wake leaves it so: ${stop.message}`;
  invocation.screen.say(`session ${session.id} (${stop.reason}) ${why}`);
  const summary = session.summary();
  session.saveSummary(summary);
  await showSummary(invocation, session, summary);
  return exitCodeOf(stop);
}
