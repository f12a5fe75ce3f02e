import { dirname, relative, resolve } from "node:path";
import { resolveConfig } from "../config/resolve.ts";
import { holderOf, Lock } from "../journal/lock.ts";
import { listSessions, newSessionId, Session, startEvent } from "../journal/store.ts";
import { isInside } from "../support/files.ts";
import { plural } from "../support/text.ts";
import { type Checkout, readCheckout, requireRepository } from "../workspace/repository.ts";
import { drive, outfit } from "./drive.ts";
import type { Command } from "./host.ts";
import { loadPlan, taskFileOf } from "./task-file.ts";

export const command: Command = async (invocation) => {
  const { host, home, flags, options } = invocation;
  const config = resolveConfig(home, host.env, flags);
  const path = taskFileOf(invocation);
  const { plan, warnings } = loadPlan(path, config, options.tag);
  const repository = await requireRepository(options.repo ? resolve(host.cwd, options.repo) : dirname(path));
  const checkout = await readCheckout(repository);
  const taskFile = isInside(repository.root, path) ? relative(repository.root, path) : path;
  const earlier = listSessions(home, repository.gitDir).findLast((session) => session.header()?.taskFile === taskFile);
  const equipment = await outfit(invocation, config, repository, plan);

  const now = host.clock.now();
  const session = new Session(home, newSessionId(now));
  session.create([startEvent(session.id, now, repository, checkout, { taskFile, tag: options.tag })]);
  const notes = [...unfinishedNote(earlier), ...uncommittedNote(checkout, taskFile), ...warnings];
  return Lock.holding(session, false, (lock) =>
    drive(invocation, { ...equipment, session, lock, read: session.read() }, { kind: "run", warnings: notes }),
  );
};

function uncommittedNote({ changed }: Checkout, taskFile: string): string[] {
  if (changed.length === 0) return [];
  const aside = changed.includes(taskFile) ? ` (the tasks are read from ${taskFile} as it is now)` : "";
  return [
    `the checkout has uncommitted changes in ${plural(changed.length, "path")}; the session starts from HEAD without them${aside}`,
  ];
}

function unfinishedNote(session: Session | undefined): string[] {
  if (!session) return [];
  try {
    const { stop } = session.summary();
    if (stop?.reason === "all_done") return [];
    if (holderOf(session))
      return [`session ${session.id} of this task file is unfinished and still running; starting another`];
    return [
      `session ${session.id} of this task file is unfinished (${stop?.reason ?? "crashed"}); starting a new one. To go on with it instead: tilth resume ${session.id}`,
    ];
  } catch {
    return [`session ${session.id} of this task file cannot be read; starting a new one`];
  }
}
