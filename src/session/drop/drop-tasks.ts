import { exitCodeOf } from "../../governor/index.ts";
import type { TaskState } from "../../journal/index.ts";
import { withAddedTasks } from "../../loops/index.ts";
import { Sandbox } from "../../shell/index.ts";
import { listOfNames, oneLine, UserError } from "../../support/index.ts";
import { pathsToCopy } from "../../workspace/index.ts";
import type { Invocation } from "../invocation.ts";
import { type LockedSession, type OpenSession, openChecks, withOpenSession } from "../lock/locked-session.ts";
import { recover } from "../recover/recovery.ts";
import { commandsFromRemote } from "../start/remote-commands.ts";
import { LastPush } from "../stop/last-push.ts";
import { pushWithState } from "../stop/push.ts";
import { currentPlan } from "../task-file/reload.ts";
import { tasksToDrop } from "./choose-tasks.ts";
import { commitDrop } from "./drop-commit.ts";

/** `tilth drop`. `confirm` gets the list of what will be removed, and throws unless the user agrees. */
export async function dropTasks(
  invocation: Invocation,
  locked: LockedSession,
  ids: string[],
  confirm: (items: string[]) => Promise<void>,
): Promise<void> {
  const { config, session, repository, read } = locked;
  const filePlan = currentPlan(locked).plan;
  const plan = withAddedTasks(filePlan, read.state);
  const tasks = tasksToDrop(read.state, plan, ids);
  for (const warning of [...locked.warnings, ...commandsFromRemote(locked, filePlan)]) invocation.screen.warn(warning);
  await confirm(tasks.map(describeDrop));

  const signal = invocation.interruption();
  const copied = pathsToCopy(repository.root, [...plan.copy, ...config.settings.copy], config.secrets);
  const options = { copied, signal, granted: plan.requires.env, sandbox: await Sandbox.ifWanted(config) };
  const work = async (opened: OpenSession): Promise<void> => {
    const { journal, workspace, mirror } = opened;
    const context = { config, journal, workspace, plan, checks: openChecks(locked, opened), state: journal.state };
    await mirror?.takeLease();
    try {
      await workspace.shells.endProcesses();
      await recover(context);
      // Take in reviewers' commits first, so that the checks run on the branch as it will be pushed.
      const stop = await mirror?.publish(signal);
      if (stop) throw new UserError(`Nothing was dropped: ${stop.message}`, undefined, exitCodeOf(stop));
      await commitDrop(context, tasks);
    } finally {
      await context.checks.close();
      await workspace.shells.endProcesses();
      workspace.shells.slots.releaseAll();
      if (mirror && !mirror.lost) await pushWithState(new LastPush(opened, session));
    }
  };
  await withOpenSession(invocation, locked, work, options);
}

function describeDrop({ id, title, commit, proved }: TaskState): string {
  const files = listOfNames(proved?.files.map(({ path }) => path) ?? []);
  const change = commit ? [commit.slice(0, 7), files].filter(Boolean).join(": ") : "not done yet";
  return `${oneLine(`${id}: ${title}`, 200)} (${change})`;
}
