import { existsSync } from "node:fs";
import { listSessions, lockOwnerOf, type Session } from "../../journal/index.ts";
import {
  type Account,
  accountOf,
  countNeeds,
  describeProgress,
  describeSpend,
  displayStatus,
  summaryText,
} from "../../outputs/index.ts";
import { accountFor, currentRepository, type Invocation, pickSession, viewpointHere } from "../../session/index.ts";
import { columns, inlineHints, messageOf, oneLine, plural } from "../../support/index.ts";
import { folderOfSideBranch } from "../../workspace/index.ts";
import type { Command } from "../host.ts";

export const command: Command = async (invocation) => {
  const { argument, options, screen, stdout, home } = invocation;
  if (argument === undefined && !options.json) {
    const sessions = listSessions(home, (await currentRepository(invocation)).gitDir);
    const latest = sessions.at(-1);
    screen.say(
      latest ? `${columns(sessions.map(listRow))}\n` : "This repository has no session yet. Start one with: tilth run",
    );
    if (latest) await showDetail(invocation, latest);
    return 0;
  }
  const session = await pickSession(invocation);
  if (options.json) stdout.json(asJson(session));
  else await showDetail(invocation, session);
  return 0;
};

function quickAccount(session: Session): Account {
  const isRunning = Boolean(lockOwnerOf(session));
  return accountOf(session.summary(), { isRunning });
}

/** A session without a stop is either running or crashed, so `state` is added to say which. */
function asJson(session: Session): object {
  const { summary, condition } = quickAccount(session);
  return summary.stop ? summary : { ...summary, state: condition };
}

function listRow(session: Session): string[] {
  try {
    const { summary, condition } = quickAccount(session);
    return [
      session.id,
      condition,
      [describeProgress(summary.counts), ...countNeeds(summary.needs_you)].join(", "),
      describeSpend(summary.usage),
      (summary.task_file || oneLine(summary.sentence ?? "", 40)) + (summary.shard ? ` (shard ${summary.shard})` : ""),
    ];
  } catch (error) {
    return [session.id, "unreadable", "", "", oneLine(inlineHints(messageOf(error)), 100)];
  }
}

async function showDetail(invocation: Invocation, session: Session): Promise<void> {
  const account = await accountFor(invocation, session, await viewpointHere(invocation, session));
  const { summary, condition, headline } = account;
  const tasks = summary.tasks.map((task) => [
    oneLine(task.id),
    displayStatus(task),
    task.commit?.slice(0, 7) ?? "",
    task.iterations > 0 ? `${plural(task.iterations, "iteration")}, ${describeSpend(task.usage)}` : "",
    oneLine(task.title, 60),
  ]);
  const { screen, options } = invocation;
  screen.say(`${session.id}: ${condition}${summary.stop ? `; ${oneLine(headline)}` : ""}`, "bold");
  const sideWork = summary.tasks.flatMap(({ id, side_branch }) => {
    if (!side_branch) return [];
    const folder = folderOfSideBranch(session, side_branch);
    return `  work on ${oneLine(id)}: ${folder ?? side_branch}\n`;
  });
  const worktree = existsSync(summary.worktree) ? `  worktree: ${summary.worktree}\n` : "";
  screen.say(summaryText(account, { ...options, whole: true }));
  screen.say(`── tasks ──\n${columns(tasks, "  ")}\n${worktree}${sideWork.join("")}`.trimEnd());
}
