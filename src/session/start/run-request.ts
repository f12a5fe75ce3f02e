import { termsOf } from "../../checks/index.ts";
import { settingWarnings, sourceOf, standInCaps } from "../../config/index.ts";
import { CAP_KEYS } from "../../governor/index.ts";
import { isDue, type NewEvent, type RunTerms, type SessionState } from "../../journal/index.ts";
import { type Run, recordTaskList, recordUpdates, type TaskSource, withAddedTasks } from "../../loops/index.ts";
import { describeElsewhere } from "../../outputs/index.ts";
import { formatCount, oneLine, withHint } from "../../support/index.ts";
import { stillWaits } from "../waiting-tasks.ts";
import { changedCaps, changedTerms, runTermsOf } from "./changes.ts";

/** How this run was started. */
export interface RunRequest {
  kind: "run" | "resume" | "wake";
  /** Whether `tilth stop` was given since a person last resumed. */
  cancelled?: boolean;
  /** Whether there is a new edit, note or review from a user. A scheduled run then counts as a manual resume. */
  hasUserInput?: boolean;
  only?: string[];
  sources: TaskSource[];
  /** What the sources reported before the run. */
  updates: NewEvent[];
  /** The id of the task that the note is for, if the user named one. */
  noteFor?: string;
  termsBefore?: RunTerms;
  othersPayments?: SessionState["othersPayments"];
  /** Shown once the run has started. */
  warnings: string[];
}

/** Without a dollar cap, low default caps apply. They are easy to reach, so the run says so at its start. */
function tightDefaults({ config, governor }: Run): string | undefined {
  const { maxIterationsPerTask, maxTokens } = governor.limits;
  const keys = governor.dollarCap ? [] : standInCaps(config);
  // An agent's iteration is a whole prompt, of which a task needs few.
  const hasFewTurns = keys.includes("maxIterationsPerTask") && !config.settings.workerAgent;
  const allowances = [
    hasFewTurns && `${maxIterationsPerTask} iterations per task`,
    keys.includes("maxTokens") && `${formatCount(maxTokens)} tokens in all`,
  ].filter(Boolean);
  if (allowances.length === 0) return undefined;
  const fact = `with no dollar cap, the defaults allow only ${allowances.join(" and ")}`;
  return withHint(fact, "real tasks often need more, so add `--max-dollars N`");
}

/** Records the settings and the tasks of this run, and prints its opening notices. */
export function recordRunStart(run: Run, request: RunRequest): void {
  const { kind, warnings, only, updates, termsBefore, othersPayments } = request;
  const { journal, config, governor } = run;
  const terms = runTermsOf(run.filePlan, config);
  const last = run.state.run;
  const changes = last
    ? [...changedCaps(last, governor.limits, config.given), ...changedTerms(termsBefore ?? terms, terms)]
    : [];
  const { sentence, detected } = run.state.start;
  const { setup, checks, directory } = termsOf(withAddedTasks(run.filePlan, run.state), config.settings);
  journal.record({
    type: "run_started",
    kind,
    ...run.crew.names,
    only,
    terms,
    othersPayments,
    commands: sentence || detected ? { setup, checks, directory } : undefined,
    hard: governor.hard,
    soft: run.crew.soft.length > 0 ? run.crew.soft : undefined,
    limits: governor.limits,
    sources: Object.fromEntries(CAP_KEYS.map((key) => [key, sourceOf(config, key)])),
    flags: config.remembered,
  });
  recordTaskList(run);
  recordUpdates(run, updates);
  const { elsewhere } = run.state;
  if (elsewhere && run.plan.directory) journal.say(describeElsewhere(elsewhere));
  const tight = tightDefaults(run);
  if (tight) journal.say(tight);
  for (const caveat of run.crew.caveats(governor)) journal.say(caveat);
  // These were printed before the run began, so they are only recorded.
  for (const text of settingWarnings(config.home, config.env))
    journal.record({ type: "notice", level: "warning", text, shown: true });
  for (const warning of warnings) journal.warn(warning);
  for (const change of changes) journal.record({ type: "notice", ...change });
  const unpriced = run.state.usage.unpriced_tokens;
  if (unpriced > 0 && governor.dollarCap)
    journal.warn(`${governor.dollarCap} does not cover ${formatCount(unpriced)} earlier tokens that had no price`);
}

/** Gives failed tasks another attempt. A scheduled run, or a note for another task, skips those that need a person. */
export function reopenFailedTasks({ journal, state, plan, config }: Run, { kind, noteFor }: RunRequest): void {
  for (const task of state.listed.filter((task) => task.status === "failed" && isDue(state, task))) {
    const waits = (kind === "wake" || noteFor) && stillWaits(task, plan, config.settings);
    if (waits) journal.say(`${task.id} waits for a person: ${oneLine(task.failure?.message ?? "", 300)}`);
    else journal.record({ type: "task_reopened", task: task.id, fresh: kind !== "wake" });
  }
}
