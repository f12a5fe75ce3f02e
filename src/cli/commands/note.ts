import { resolveConfig } from "../../config/index.ts";
import { lockOwnerOf, type TaskState } from "../../journal/index.ts";
import { withAddedTasks } from "../../loops/index.ts";
import {
  currentPlan,
  type LockedSession,
  latestRunning,
  pickAnywhere,
  withLockedSession,
  withOpenSession,
} from "../../session/index.ts";
import { oneLine, UserError } from "../../support/index.ts";
import { requireKnownId } from "../../tasks/index.ts";
import type { Command } from "../host.ts";

export const command: Command = async ({ argument: typed = "", ...rest }) => {
  const invocation = { ...rest, argument: rest.operands[1] };
  const { host, home, flags, options, screen } = invocation;
  const text = typed.trim();
  if (!text) throw new UserError("The note is empty.", 'put it in quotes, as in `tilth note "Use the v2 endpoint."`');
  const session = (await latestRunning(invocation)) ?? (await pickAnywhere(invocation));

  const leave = (locked: SessionView): string => {
    const isDone = options.task !== undefined && statusOf(options.task, locked) === "done";
    session.inbox().leave(locked.config.secrets.mask(text), options.task, host.clock.now());
    return isDone ? `${options.task} is done, so the note becomes a follow-up task.` : "";
  };
  const isRunning = Boolean(lockOwnerOf(session));
  if (isRunning) {
    const remark = leave({ session, read: session.read(), config: resolveConfig(home, host.env, flags) });
    const status = session.read().state.stop
      ? "is stopping, so the note waits for its next resume"
      : `is running, and gets the note at ${options.task ?? "its worker"}'s next turn`;
    screen.say(remark || `Session ${session.id} ${status}.`);
    // If the run has ended in the meantime, it may not have seen the note.
    if (lockOwnerOf(session) || session.inbox().isEmpty) return 0;
  }
  await withLockedSession(invocation, session, (locked) =>
    withOpenSession(invocation, locked, async ({ journal, mirror }) => {
      const remark = !isRunning && leave(locked);
      if (remark) screen.say(remark);
      session.inbox().emptyInto(journal);
      if (locked.stored) await mirror?.release({});
    }),
  );
  screen.say(`The note waits for the next resume of session ${session.id}.`);
  return 0;
};

type SessionView = Pick<LockedSession, "session" | "read" | "config">;

/** The file may have been edited since the session last read it. */
function tasksNow(locked: SessionView): Pick<TaskState, "id" | "status">[] {
  const { state } = locked.read;
  try {
    return withAddedTasks(currentPlan(locked).plan, state).tasks;
  } catch (error) {
    if (error instanceof UserError) return state.listed;
    throw error;
  }
}

/** Throws for an unknown or cancelled task, since no worker would ever read its note. */
function statusOf(id: string, locked: SessionView): TaskState["status"] | undefined {
  const statuses = new Map([...locked.read.state.listed, ...tasksNow(locked)].map((task) => [task.id, task.status]));
  requireKnownId(id, [...statuses.keys()], "--task");
  const status = locked.read.state.tasks.get(id)?.commit ? "done" : statuses.get(id);
  if (status === "cancelled")
    throw new UserError(
      `--task ${oneLine(id, 60)}: the task file says not to run it.`,
      "set its status to pending in the task file first",
    );
  return status;
}
