// Gives `checks/` the session's history, and works out which checks the session's branch must pass.

import { type Check, Checker, type CheckerOptions, type CheckHistory, type Setup, termsOf } from "../checks/index.ts";
import { checksOfTasks } from "../review/index.ts";
import { digest } from "../support/index.ts";
import type { Task } from "../tasks/index.ts";
import type { Run } from "./run.ts";

type Session = Pick<Run, "plan" | "config" | "state">;
export type CheckedSession = Session & Pick<Run, "checks">;

function historyOf({ plan, config, state }: Session): CheckHistory {
  const last = state.completed.findLast(({ proved }) => proved && proved.proof.checks !== "none");
  return {
    ...state,
    neededWorktree: Boolean(last?.proved?.findings.some(({ kind }) => kind === "not_proved_clean")),
    checksOf({ checks, task }) {
      // Only checks that are still configured: the user may have removed one, and anyone who can push can edit a
      // remote's journal.
      const known = [...termsOf(plan, config.settings).checks, ...plan.tasks.flatMap((one) => one.checks)];
      const granted = plan.tasks.find(({ id }) => id === task)?.requires.env ?? [];
      return checks.filter((command) => known.includes(command)).map((command) => ({ command, granted }));
    },
  };
}

/**
 * The checker keeps the plan's current setup and checks, even if the plan is edited later. The caller must close it.
 */
export function checkerFor(session: CheckedSession, task?: Task, options?: CheckerOptions): Checker {
  const { plan, config, state, checks } = session;
  return new Checker(checks, termsOf(plan, config.settings, task), () => historyOf({ plan, config, state }), options);
}

export function withChecker<T>(session: CheckedSession, use: (checker: Checker) => Promise<T>): Promise<T> {
  const checker = checkerFor(session);
  return use(checker).finally(() => checker.close());
}

export function setupOf({ plan, config, checks }: CheckedSession): Setup {
  return checks.setupFor(termsOf(plan, config.settings));
}

/** The project's checks, plus the checks of finished tasks that are not known to be outdated. */
export function branchChecks({ plan, config, state }: Session): Check[] {
  const finished = plan.tasks.filter(({ id }) => state.tasks.get(id)?.commit);
  const granted = [...new Set(finished.flatMap(({ requires }) => requires.env))];
  const { checks } = termsOf(plan, config.settings);
  return [...checks.map((command) => ({ command, granted })), ...checksOfTasks(state, finished, checks)];
}

/** A digest of the commands that verify the branch. When it changes, the branch must be verified again. */
export function termsOfProof(session: Session): string {
  const { setup, directory } = session.plan;
  const { settings } = session.config;
  const checks = branchChecks(session).map(({ command }) => command);
  return digest(JSON.stringify([setup, settings.setup, directory, checks, settings.proof === "off"]));
}
