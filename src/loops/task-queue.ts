import { ALL_DONE, type Stop } from "../governor/index.ts";
import { isDue, isUnfinished, type TaskState, taskOnSessionBranch, taskState } from "../journal/index.ts";
import { findProgram, plural, withHint } from "../support/index.ts";
import { inRunOrder, type Plan, type Task } from "../tasks/index.ts";
import type { Run } from "./run.ts";
import { unfinishedMergeTask } from "./sources/followed-branch.ts";

/** Which task is next, and why none is when some are left. */
export class TaskQueue {
  private waiting: Task[] = [];
  private known = new Set<string>();
  private readonly taken = new Set<string>();
  /** The plan from which `waiting` and `known` were built. */
  private builtFrom?: Plan;

  constructor(private readonly run: Pick<Run, "plan" | "state" | "config">) {}

  get allDone(): boolean {
    const { state } = this.run;
    return !state.listed.some((task) => isDue(state, task));
  }

  peek(): Task | undefined {
    const { plan, state } = this.run;
    if (this.builtFrom !== plan) this.rebuild(plan);
    // A pending merge runs alone, since other tasks would start on code that is about to change.
    const merge = unfinishedMergeTask(state);
    const only = merge && taskState(state, merge.id).status === "pending" ? merge.id : undefined;
    return this.waiting.find(
      (task) =>
        (only ?? task.id) === task.id &&
        !this.taken.has(task.id) &&
        this.progress(task).status === "pending" &&
        this.obstacles(task).length === 0,
    );
  }

  take(): Task | undefined {
    const task = this.peek();
    if (task) this.taken.add(task.id);
    return task;
  }

  /** A task that has failed stays, since a note or an edit may give it another attempt. */
  release({ id }: Task): void {
    this.taken.delete(id);
    if (taskState(this.run.state, id).status === "done") this.waiting = this.waiting.filter((task) => task.id !== id);
  }

  /** The stop for when nothing is due any more. */
  stopWhenDone(): Stop {
    const left = this.run.state.listed.filter(isUnfinished).length;
    const message = `the tasks that --only names are done; the file has ${plural(left, "other")} still to do`;
    return left === 0 ? ALL_DONE : { ...ALL_DONE, message };
  }

  /** The stop for when no task can start. */
  stopWhenStuck(): Stop {
    const { state } = this.run;
    const failure = state.listed.find((task) => task.status === "failed" && isDue(state, task))?.failure;
    const reasons = this.waiting.slice(0, 20).map((task) => `${task.id} needs ${this.obstacles(task).join(", ")}`);
    const hint = "provide what is needed or change the task file, then run `tilth resume`";
    return (
      failure ?? { reason: "blocked", message: withHint(`no task that is left can run: ${reasons.join("; ")}`, hint) }
    );
  }

  private rebuild(plan: Plan): void {
    const unfinished = inRunOrder(plan.tasks).filter((task) => isDue(this.run.state, this.progress(task)));
    // A task with unfinished work on the session's branch goes first, since nothing may be committed on top of that.
    const inPlace = taskOnSessionBranch(this.run.state)?.id;
    this.waiting = unfinished.sort((a, b) => Number(b.id === inPlace) - Number(a.id === inPlace));
    this.known = new Set(plan.tasks.map(({ id }) => id));
    this.builtFrom = plan;
  }

  private progress({ id }: Task): TaskState {
    return taskState(this.run.state, id);
  }

  private obstacles({ dependsOn, requires }: Task): string[] {
    const { plan, state, config } = this.run;
    const statusOf = (id: string): string => taskState(state, id).status;
    const variables = [...plan.requires.env, ...requires.env].filter((name) => !config.variables[name]);
    const commands = [...plan.requires.commands, ...requires.commands].filter(
      (name) => !findProgram(name, config.env, state.start.repo),
    );
    return [
      ...dependsOn.filter((id) => this.known.has(id) && statusOf(id) !== "done").map((id) => `${id} (${statusOf(id)})`),
      ...variables.map((name) => `the variable ${name}`),
      ...commands.map((name) => `the command ${name}`),
    ];
  }
}
