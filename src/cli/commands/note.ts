import { resolveConfig } from "../../config/resolve.ts";
import type { TaskState } from "../../journal/fold/state.ts";
import { holderOf } from "../../journal/store/lock.ts";
import { withAddedTasks } from "../../loops/task-list.ts";
import { pickAnywhere } from "../../session/find/anywhere.ts";
import { latestRunning } from "../../session/find/local.ts";
import { atRest, type Held, holding } from "../../session/lock/locked-session.ts";
import { currentPlan } from "../../session/task-file/reload.ts";
import { UserError } from "../../support/errors.ts";
import { oneLine } from "../../support/text.ts";
import { requireKnownId } from "../../tasks/selection.ts";
import type { Command } from "../host.ts";

export const command: Command = async ({ argument: typed = "", second, ...rest }) => {
  const invocation = { ...rest, argument: second };
  const { host, home, flags, options, screen } = invocation;
  const text = typed.trim();
  if (!text) throw new UserError('The note is empty. Give it in quotes: tilth note "Use the v2 endpoint."');
  const session = (await latestRunning(invocation)) ?? (await pickAnywhere(invocation));

  const leave = (held: Seen): string => {
    const isDone = options.task !== undefined && statusOf(options.task, held) === "done";
    session.inbox().leave(held.config.secrets.mask(text), options.task, host.clock.now());
    return isDone ? `${options.task} is done, so the note becomes a follow-up task.` : "";
  };
  if (holderOf(session)) {
    screen.say(
      leave({ session, read: session.read(), config: resolveConfig(home, host.env, flags) }) ||
        `Session ${session.id} is running, and gets the note at ${options.task ?? "its worker"}'s next turn.`,
    );
    return 0;
  }
  await holding(invocation, session, (held) =>
    atRest(invocation, held, async ({ journal, mirror }) => {
      const remark = leave(held);
      if (remark) screen.say(remark);
      session.inbox().emptyInto(journal);
      if (held.stored) await mirror?.release({});
    }),
  );
  screen.say(`The note waits for the next resume of session ${session.id}.`);
  return 0;
};

type Seen = Pick<Held, "session" | "read" | "config">;

/** The file may have been edited since the session last read it. */
function tasksNow(held: Seen): Pick<TaskState, "id" | "status">[] {
  const { state } = held.read;
  try {
    return withAddedTasks(currentPlan(held).plan, state).tasks;
  } catch (error) {
    if (error instanceof UserError) return state.listed;
    throw error;
  }
}

/** Refuses a task that no worker will ever read a note for. */
function statusOf(id: string, held: Seen): TaskState["status"] | undefined {
  const statuses = new Map([...held.read.state.listed, ...tasksNow(held)].map((task) => [task.id, task.status]));
  requireKnownId(id, [...statuses.keys()], "--task");
  const status = held.read.state.tasks.get(id)?.commit ? "done" : statuses.get(id);
  if (status === "cancelled")
    throw new UserError(`--task ${oneLine(id, 60)}: the task file says not to run it. Make it pending first.`);
  return status;
}
