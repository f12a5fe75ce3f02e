import { dirname, relative, resolve } from "node:path";
import { resolveConfig } from "../../config/resolve.ts";
import { type CheckoutStatus, readCheckoutStatus, requireRepository } from "../../git/checkouts/users-checkout.ts";
import { Git } from "../../git/git.ts";
import { holderOf, Lock } from "../../journal/store/lock.ts";
import {
  listSessions,
  newSessionId,
  Session,
  type SessionHeader,
  startEvent,
} from "../../journal/store/session-folder.ts";
import { findSessions, remoteOf } from "../../session/find/anywhere.ts";
import { isBranchTaken, refuseTakenBranch } from "../../session/start/branch-name.ts";
import { notifyingOfFailedStart } from "../../session/start/failed-start.ts";
import { shouldStartNextSession, untickedIn } from "../../session/start/next-session.ts";
import { resumeSession } from "../../session/start/resume.ts";
import { prepareRun, runSession } from "../../session/start/wiring.ts";
import { loadPlan, taskFileOf, withInheritedDone } from "../../session/task-file/load.ts";
import { upstreamOf } from "../../session/upstream/upstream.ts";
import { trustedEnvironment } from "../../shell/environment.ts";
import { isInside } from "../../support/files.ts";
import { plural } from "../../support/text.ts";
import { withDependencies } from "../../tasks/selection.ts";
import type { Command } from "../host.ts";

const run: Command = async (invocation) => {
  const { host, home, flags, options } = invocation;
  const config = resolveConfig(home, host.env, flags);
  const path = taskFileOf(invocation);
  const selection = { tag: options.tag, shard: config.settings.shard };
  const reading = loadPlan(path, config, selection);
  const repository = await requireRepository(options.repo ? resolve(host.cwd, options.repo) : dirname(path));
  const checkout = await readCheckoutStatus(repository);
  const remote = await remoteOf(config, repository);
  const tasks = { ...selection, taskFile: isInside(repository.root, path) ? relative(repository.root, path) : path };
  const sameTasks = (header?: Partial<SessionHeader>): boolean =>
    header?.taskFile === tasks.taskFile && header.shard === tasks.shard && header.tag === tasks.tag;

  const last = options.wake ? (await findSessions(invocation, repository, remote, sameTasks).next()).value : undefined;
  const git = new Git(repository.root, trustedEnvironment(host.env));
  const { branch, follow } = config.settings;
  if (last) {
    const { state, remoteBranch } = last;
    // While a named branch is still there, the session that has it goes on, and no new one can.
    const keepsItsName =
      branch !== undefined && branch === state.start.branch && (await isBranchTaken(branch, git, remote));
    const upstream = upstreamOf({ git, remote, state, follow });
    if (keepsItsName || !(await shouldStartNextSession({ git, state, plan: reading.plan, remoteBranch }, upstream)))
      return resumeSession(invocation, last.choose());
  }
  if (branch) await refuseTakenBranch(branch, git, remote);

  const inherited = last && untickedIn(last.state, reading.plan);
  const { plan, warnings } = withInheritedDone(reading, inherited);

  const earlier = listSessions(home, repository.gitDir).findLast((session) => sameTasks(session.header()));
  const notes = [...unfinishedNote(earlier), ...uncommittedNote(checkout, tasks.taskFile), ...warnings];
  const only = options.only && withDependencies(plan, options.only);
  const prepared = await prepareRun(invocation, config, repository, plan);
  const now = host.clock.now();
  const session = new Session(home, newSessionId(now));
  session.create([startEvent(session.id, now, repository, checkout, { ...tasks, branch, inherited })]);
  return Lock.holding(session, false, (lock) => {
    const locked = { session, lock, read: session.read(), config, repository, remote, warnings: [] };
    return runSession(invocation, locked, prepared, { kind: "run", only, warnings: notes });
  }).catch((error: unknown) => {
    // A remote that is out of reach, or refuses the first push, leaves nothing to resume.
    if (session.read().events.length === 1) session.remove();
    throw error;
  });
};

export const command: Command = notifyingOfFailedStart(run);

function uncommittedNote({ changed }: CheckoutStatus, taskFile: string): string[] {
  if (changed.length === 0) return [];
  const aside = changed.includes(taskFile) ? ` (the tasks are read from ${taskFile} as it is now)` : "";
  return [
    `the checkout has uncommitted changes in ${plural(changed.length, "path")}; the session starts from HEAD without them${aside}`,
  ];
}

function unfinishedNote(session: Session | undefined): string[] {
  if (!session) return [];
  try {
    const { stop, next } = session.summary();
    if (stop?.reason === "all_done" && !next) return [];
    if (holderOf(session))
      return [`session ${session.id} of this task file is unfinished and still running; starting another`];
    return [
      `session ${session.id} of this task file is unfinished (${stop?.reason ?? "crashed"}); starting a new one. To go on with it instead: tilth resume ${session.id}`,
    ];
  } catch {
    return [`session ${session.id} of this task file cannot be read; starting a new one`];
  }
}
