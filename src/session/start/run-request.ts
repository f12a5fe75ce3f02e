import { termsOf } from "../../checks/index.ts";
import { settingWarnings, sourceOf, standInCaps } from "../../config/index.ts";
import { CAP_KEYS } from "../../governor/index.ts";
import type { RunTerms, SessionState } from "../../journal/index.ts";
import { isDue, type NewEvent } from "../../journal/index.ts";
import { type Run, recordNews, recordTaskList, type TaskSource, withAddedTasks } from "../../loops/index.ts";
import { describeElsewhere } from "../../outputs/index.ts";
import { formatCount, oneLine } from "../../support/index.ts";
import { stillWaits } from "../waiting-tasks.ts";
import { changedCaps, changedTerms, runTermsOf } from "./changes.ts";

/** How this invocation came to the session. */
export interface RunRequest {
  kind: "run" | "resume" | "wake";
  /** Whether `tilth stop` was given since a person last resumed. */
  cancelled?: boolean;
  /** Whether it brings a person's edit, note or review, which makes a wake as good as their own entry. */
  personal?: boolean;
  only?: string[];
  sources: TaskSource[];
  /** What they said before the run. */
  news: NewEvent[];
  /** The id of the task that the note is for, if the user named one. */
  noteFor?: string;
  termsBefore?: RunTerms;
  othersPayments?: SessionState["othersPayments"];
  /** What the user should hear once the run has started. */
  warnings: string[];
}

/** With no dollar cap: how little the caps that stand in for one allow. */
function tightDefaults({ config, governor }: Run): string | undefined {
  const { maxIterationsPerTask, maxTokens } = governor.limits;
  const keys = governor.dollarCap ? [] : standInCaps(config);
  // An agent's iteration is a whole prompt, of which a task needs few.
  const hasFewTurns = keys.includes("maxIterationsPerTask") && !config.settings.workerAgent;
  const allowances = [
    hasFewTurns && `${maxIterationsPerTask} iterations, too few for about 4 real tasks in 10`,
    keys.includes("maxTokens") && `${formatCount(maxTokens)} tokens in all, enough for 2 to 10 real tasks`,
  ].filter(Boolean);
  if (allowances.length === 0) return undefined;
  return `with no dollar cap, the defaults allow only ${allowances.join(", and ")}. --max-dollars N lifts that`;
}

/** Records the settings and the tasks that this invocation works with. */
export function recordRunStart(run: Run, request: RunRequest): void {
  const { kind, warnings, only, news, termsBefore, othersPayments } = request;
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
  recordNews(run, news);
  const { elsewhere } = run.state;
  if (elsewhere && run.plan.directory) journal.say(describeElsewhere(elsewhere));
  const tight = tightDefaults(run);
  if (tight) journal.say(tight);
  for (const caveat of run.crew.caveats(governor)) journal.say(caveat);
  // The terminal had these before the run began.
  for (const text of settingWarnings(config.home, config.env))
    journal.record({ type: "notice", level: "warning", text, shown: true });
  for (const warning of warnings) journal.warn(warning);
  for (const change of changes) journal.record({ type: "notice", ...change });
  const unpriced = run.state.usage.unpriced_tokens;
  if (unpriced > 0 && governor.dollarCap)
    journal.warn(`${governor.dollarCap} does not cover ${formatCount(unpriced)} earlier tokens that had no price`);
}

/** Gives failed tasks another attempt. A wake leaves those that need a person, and so does a note for another task. */
export function reopenFailedTasks({ journal, state, plan, config }: Run, { kind, noteFor }: RunRequest): void {
  for (const task of state.listed.filter((task) => task.status === "failed" && isDue(state, task))) {
    const waits = (kind === "wake" || noteFor) && stillWaits(task, plan, config.settings);
    if (waits) journal.say(`${task.id} waits for a person: ${oneLine(task.failure?.message ?? "", 300)}`);
    else journal.record({ type: "task_reopened", task: task.id, fresh: kind !== "wake" });
  }
}
