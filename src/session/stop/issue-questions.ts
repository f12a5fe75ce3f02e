import { commentOnce, requireGitHub } from "../../github/index.ts";
import type { Stop } from "../../governor/index.ts";
import { publicStop, withoutLocalPaths } from "../../journal/index.ts";
import { plainText, warnVisibly } from "../../outputs/index.ts";
import { digest, messageOf, paragraphs } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";
import type { Invocation } from "../invocation.ts";
import type { LockedSession } from "../lock/locked-session.ts";
import { stillWaits } from "../waiting-tasks.ts";

function questionOf(stop: Stop, { session, read }: LockedSession): string {
  const { message, question } = publicStop(stop);
  return paragraphs(
    question ? "Tilth cannot go on with this issue without an answer:" : "Tilth has stopped working on this issue:",
    `> ${plainText(withoutLocalPaths(question ?? message, session.home, read.state.start), 4000)}`,
    "Reply here, or edit the issue, and the next run tries again. Only replies from people with write access are read.",
  );
}

/** Comments on each issue whose task waits for a person. What fails now is tried again by the next run. */
export async function askOnIssues({ host, screen }: Invocation, locked: LockedSession, plan: Plan): Promise<void> {
  const { config, repository, session } = locked;
  const { state } = locked.read;
  if (!config.settings.issues || state.stop?.reason === "interrupted" || state.stop?.reason === "lease_lost") return;
  for (const task of state.listed) {
    const [issue, { failure }] = [state.added.get(task.id)?.issue, task];
    if (!issue || !failure || !stillWaits(task, plan, config.settings)) continue;
    const key = digest(session.id, task.wording ?? "", failure.question ?? "", ...task.notes);
    try {
      await commentOnce(await requireGitHub(config, repository, host.clock), issue, key, questionOf(failure, locked));
    } catch (error) {
      const text = `issue #${issue} did not get a comment that its task is waiting: ${messageOf(error)}`;
      warnVisibly(host.env, screen, config.secrets.mask(text));
    }
  }
}
