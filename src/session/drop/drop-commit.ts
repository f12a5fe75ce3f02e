import { existsSync } from "node:fs";
import { join } from "node:path";
import { describeFailure, forCommit } from "../../checks/index.ts";
import { commitAll, commitsBetween, type Git, stageRevert } from "../../git/index.ts";
import { type SessionState, type TaskState, taskOnSessionBranch } from "../../journal/index.ts";
import { commitMessage, defuse, TaskWork, usualSubject } from "../../landing/index.ts";
import { branchChecks, type CheckedSession, setupOf, withChecker } from "../../loops/index.ts";
import { clip, isUnder, listOfNames, oneLine, paragraphs, shellWord, UserError } from "../../support/index.ts";
import { cancel } from "../../tasks/index.ts";
import type { RecoveryContext } from "../recover/recovery-context.ts";

type DropContext = CheckedSession & RecoveryContext;

/** Reverts tasks on the session's branch in one commit. If that commit fails the checks, nothing changes. */
export async function commitDrop(context: DropContext, tasks: TaskState[]): Promise<void> {
  const { workspace, state, journal, plan } = context;
  const ids = tasks.map(({ id }) => id);
  const commit = await workspace.inScratchWorktree(state.tip, (git) => commitWithout(context, git, tasks));
  const rest = { ...plan, tasks: plan.tasks.filter(({ id }) => !ids.includes(id)) };
  const checks = branchChecks({ ...context, plan: rest });
  const { failure: failed } = await withChecker(context, (checker) =>
    forCommit(checker, commit, true).runOnCommit(commit, checks, "accept"),
  );
  if (failed)
    throw refusal(tasks, `\`${oneLine(failed.command, 200)}\` ${describeFailure(failed)} without it`, failed.output);

  const [main, unfinished, before] = [await workspace.main(), taskOnSessionBranch(state), state.tip];
  if (unfinished) await new TaskWork(context, main, unfinished).setAside();
  if (!(await main.moveKeepingEdits(commit)))
    throw new UserError(
      `Nothing was dropped, since edits in ${main.folder} are in the way.`,
      "commit or undo them first",
    );
  journal.record({ type: "tasks_dropped", ids, commit });
  if (main.notes.recipe) await setupOf(context).repeatIfStale(main, before, commit);
}

async function commitWithout({ workspace, state }: DropContext, git: Git, tasks: TaskState[]): Promise<string> {
  const { taskFile } = workspace.guarded;
  const onBranch = new Set(await commitsBetween(git, state.base, state.tip));
  for (const { id, commit } of tasks) {
    if (!commit) continue;
    if (!onBranch.has(commit))
      throw new UserError(
        `${oneLine(id)} is not on the branch any more.`,
        "if it was merged, use `git revert` on the branch that has it",
      );
    const conflicts = await stageRevert(git, commit, (path) => isUnder(taskFile, path));
    if (conflicts.length > 0) throw refusal(tasks, `later commits changed the same lines of ${listOfNames(conflicts)}`);
  }
  const path = taskFile && join(git.folder, taskFile);
  for (const { id } of tasks.filter((task) => !state.added.has(task.id)))
    if (path && existsSync(path) && !cancel(path, id, state))
      throw refusal(tasks, `${taskFile} has no way to mark ${oneLine(id)} as cancelled`);
  return commitAll(git, workspace.secrets.mask(messageFor(state, tasks)));
}

function messageFor({ conventional, start }: SessionState, tasks: TaskState[]): string {
  const names = defuse(oneLine(tasks.map(({ id }) => id).join(", "), 60));
  const undone = tasks.map((task) => `- ${task.commit?.slice(0, 12) ?? "Not done:"} ${usualSubject(task)}`);
  const subject = conventional ? `revert: drop ${names}` : `Drop ${names}`;
  return commitMessage(subject, undone.join("\n"), `Tilth-Session: ${start.session}`);
}

function refusal(tasks: TaskState[], why: string, output?: string): UserError {
  const ids = tasks.filter(({ commit }) => commit).map(({ id }) => id);
  const note = `Remove what ${ids.join(" and ")} added, and keep all else working.`;
  const command = `tilth note ${shellWord(note)} --task ${shellWord(ids[0] ?? "")}`;
  const fact = paragraphs(`Nothing was dropped: ${why}.`, output && clip(output, 2500));
  return new UserError(fact, `to have a worker do it, run \`${command}\`, then \`tilth resume\``);
}
