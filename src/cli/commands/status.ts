import { listSessions, runConditionOf, type Session, type Summary } from "../../journal/index.ts";
import { allFindings, describeSpend, summaryText } from "../../outputs/index.ts";
import { commandContextFor, currentRepository, type Invocation, pickSession } from "../../session/index.ts";
import { columns, messageOf, oneLine, plural } from "../../support/index.ts";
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
  if (options.json) stdout.json(withCondition(session, session.summary()));
  else await showDetail(invocation, session);
  return 0;
};

/** A running or crashed session has no stop to tell which it is. */
function withCondition(session: Session, summary: Summary): Summary & { state?: string } {
  return summary.stop ? summary : { ...summary, state: runConditionOf(session, summary) };
}

function listRow(session: Session): string[] {
  try {
    const summary = session.summary();
    const { done, failed, pending } = summary.counts;
    const findings = allFindings(summary).length;
    return [
      session.id,
      runConditionOf(session, summary),
      `${done}/${done + failed + pending} done${findings > 0 ? `, ${plural(findings, "finding")}` : ""}`,
      describeSpend(summary.usage),
      (summary.task_file || oneLine(summary.sentence ?? "", 40)) + (summary.shard ? ` (shard ${summary.shard})` : ""),
    ];
  } catch (error) {
    return [session.id, "unreadable", "", "", oneLine(messageOf(error), 100)];
  }
}

async function showDetail(invocation: Invocation, session: Session): Promise<void> {
  const summary = session.summary();
  const condition = runConditionOf(session, summary);
  const next = condition === "crashed" ? `tilth resume ${session.id}` : summary.next;
  const tasks = summary.tasks.map(({ id, status, commit, iterations, usage, title }) => [
    oneLine(id),
    status,
    commit?.slice(0, 7) ?? "",
    iterations > 0 ? `${plural(iterations, "iteration")}, ${describeSpend(usage)}` : "",
    oneLine(title, 60),
  ]);
  const { screen } = invocation;
  screen.say(`${session.id}: ${condition}${summary.stop ? `; ${summary.stop.message}` : ""}`, "bold");
  const aside = summary.tasks.flatMap(({ id, side_branch }) => {
    if (!side_branch) return [];
    const folder = folderOfSideBranch(session, side_branch);
    return `  work on ${oneLine(id)}: ${folder ?? side_branch}\n`;
  });
  screen.say(`${columns(tasks, "  ")}\n  worktree: ${summary.worktree}\n${aside.join("")}`);
  screen.say(summaryText({ ...summary, next }, await commandContextFor(session, invocation), Number.POSITIVE_INFINITY));
}
