import type { Config } from "../config/index.ts";
import type { Git } from "../git/index.ts";
import { type Budget, type CapKey, type Governor, Halted } from "../governor/index.ts";
import type { Journal, NewTaskEvent } from "../journal/index.ts";
import type { Picture } from "../models/index.ts";
import type { Processes, SandboxCommand, Variables } from "../shell/index.ts";
import type { Clock, Environment } from "../support/index.ts";
import type { EditingContext, Verdict } from "../tools/index.ts";
import type { Job } from "./jobs.ts";

/** What a worker or an evaluator is given for one attempt at a task: its caps, its tools and its journal. */
export interface TaskScope {
  config: Config;
  clock: Clock;
  governor: Governor;
  budget: Budget;
  tools: EditingContext;
  /** The variables that the task requires. */
  granted: Environment;
  /** Rewrites variables that point into the user's checkout so that they point into `folder`. */
  redirect(env: Variables, folder: string): Variables;
  /** Undefined without a sandbox. */
  sandboxCommand?: SandboxCommand;
  /** A new set of processes, which a later run can end if this one is killed. */
  processes(): Processes;
  /** Runs a model's commands, and undoes any change that they make to the user's own git settings and hooks. */
  guard<T>(commands: () => Promise<T>): Promise<T>;
  /** Records an event of this task. */
  record(draft: NewTaskEvent): void;
}

/** What a model is told before it starts. `shared` is the same for every task, so that caches hit. */
export interface Brief {
  shared: string;
  task: string;
  pictures?: Picture[];
}

export type Turn<Case> =
  | { kind: "worked" }
  /** `cause` is shown to the user if empty turns end the attempt. */
  | { kind: "empty"; cause?: string }
  | { kind: "quiet"; nudge: string }
  | { kind: "case"; case: Case }
  | { kind: "blocker"; question: string };

export interface Worker<Case> {
  takeTurn(): Promise<Turn<Case>>;
  /** Answers the last turn: with a reminder if it called no tool, or with the outcome of its case. */
  answer(text: string, pictures?: Picture[]): Promise<void>;
  /** Adds a message for the worker to read at its next turn. */
  addMessage(text: string): void;
  /** Ends the processes that an agent's commands left running. Returns whether there were any. */
  endBackground?(): boolean;
  close(): Promise<void>;
}

/** The evaluator's copy of the work, which is thrown away after the review. */
export interface EvaluatorCopy {
  checkOut(use: "to read" | "to run"): Promise<Git>;
  runCommand: EditingContext["runCommand"];
}

export interface Evaluator {
  /** Returns undefined when there is no valid verdict. May ask for the brief again with a shorter diff. */
  judge(brief: (diffLimit?: number) => Brief): Promise<Verdict | undefined>;
  /** Why it gave no verdict, if that is known. */
  readonly whySilent?: string;
}

/** Who fills a role, and how to start one for a task. */
export interface CrewMember<Create> {
  name: string;
  create: Create;
}

/** Who does the work and who judges it. */
export interface Crew {
  names: { worker: string; evaluator: string; escalation?: string };
  /** The caps that --hard-caps makes hard with this crew. */
  canBeHard: CapKey[];
  /** The dollar caps that are on, and that this crew can exceed. */
  soft: CapKey[];
  /** Reasons, known before any call, why a cap may not be enforced. */
  warnings: string[];
  /** Asks local servers what window they serve, and throws if one is too small to work in. */
  learnWindows(signal: AbortSignal): Promise<void>;
  /** What the user should know about how the caps are enforced for this crew. */
  caveats(governor: Governor): string[];
  worker<Case>(scope: TaskScope, job: Job<Case>, brief: Brief): Worker<Case>;
  /** The stronger worker, if there is one. */
  escalation?: Crew["worker"];
  evaluator(scope: TaskScope, copy: EvaluatorCopy): Evaluator;
}

export function recorderFor(
  { journal, governor }: { journal: Journal; governor: Governor },
  task: string,
): TaskScope["record"] {
  return (draft) => {
    journal.record({ ...draft, task });
    // The turn has now been counted, so its claim on one of the session's iterations can be released.
    if (draft.type === "turn_taken") governor.releaseTurn(task);
  };
}

/** Asks the governor whether the next step may start, and notes that it has. */
export function enterStage({ budget, record }: Pick<TaskScope, "budget" | "record">, stage: string): void {
  const stop = budget.check();
  if (stop) throw new Halted(stop);
  record({ type: "stage_entered", stage });
}

export function recordWarning({ record }: Pick<TaskScope, "record">, text: string): void {
  record({ type: "notice", level: "warning", text });
}
