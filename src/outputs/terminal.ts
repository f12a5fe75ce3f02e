import type { Ora } from "ora";
import type { Event, EventOf, SessionState, Subscriber, TaskState } from "../journal/index.ts";
import { type Clock, formatDuration, oneLine, SECOND } from "../support/index.ts";
import { narrate } from "./narrate.ts";
import { failureLines } from "./narrate-checks.ts";
import type { Screen } from "./screen.ts";
import { describeSpend } from "./summary-text.ts";

export interface Terminal {
  subscriber: Subscriber;
  close(): void;
}

/** What is going on now, for the spinner. */
class Activity {
  readonly tasks = new Set<TaskState>();
  /** The setup commands, checks and hooks that have not ended. */
  private commands: EventOf<"command_started">[] = [];

  follow(event: Event, task: TaskState | undefined): void {
    if (task) this.tasks[task.runningSince === undefined ? "delete" : "add"](task);
    if (event.type === "command_started") this.commands.push(event);
    if (event.type === "task_stopped") this.commands = this.commands.filter(({ task }) => task !== event.task);
    if (event.type !== "command_ran") return;
    const ended = this.commands.find(({ task, command }) => task === event.task && command === event.command);
    this.commands = this.commands.filter((one) => one !== ended);
  }

  /** A line for each task in flight, and for each command that belongs to none. */
  lines(now: number): string[] {
    const commandsOf = (id?: string): string[] =>
      this.commands
        .filter(({ task }) => task === id)
        .map(({ kind, command, at }) => {
          const seconds = Math.max(0, Math.floor((now - Date.parse(at)) / SECOND));
          return `${kind} ${oneLine(command, 30)} ${formatDuration(seconds * SECOND)}`;
        });
    return [...[...this.tasks].map((task) => describeActivity(task, commandsOf(task.id)[0])), ...commandsOf()];
  }
}

function describeActivity(task: TaskState, command?: string): string {
  const limit = task.limits?.maxIterationsPerTask;
  const stage = task.stages.at(-1) ?? "starting";
  const iteration = task.attempt.iterations + (stage === "worker" ? 1 : 0);
  return `${task.id} · iteration ${iteration}${limit ? `/${limit}` : ""} · ${command ?? stage}`;
}

export async function startSpinner(screen: Screen): Promise<Ora | undefined> {
  if (!screen.live || !screen.stream.columns) return undefined;
  const { default: ora } = await import("ora");
  return ora({ stream: screen.stream, isEnabled: true, discardStdin: false, color: screen.coloured && "cyan" });
}

/** Prints a run's events as plain lines, with a spinner beneath them on a terminal. */
export async function openTerminal(screen: Screen, clock: Clock): Promise<Terminal> {
  const spinner = await startSpinner(screen);
  const activity = new Activity();
  let cancelRedraw = (): void => {};

  const redraw = (state: SessionState): void => {
    cancelRedraw();
    if (!spinner || state.stop) return;
    const [first = "working", ...rest] = activity.lines(clock.now());
    const width = (screen.stream.columns ?? 80) - 3;
    spinner.text = [`${first} · ${describeSpend(state.usage)}`, ...rest]
      .map((line) => oneLine(line, width))
      .join("\n  ");
    spinner.start();
    cancelRedraw = clock.alarm(SECOND, () => redraw(state));
  };
  const subscriber: Subscriber = (event, state) => {
    if (event.type === "notice" && event.shown) return;
    const task = event.task === undefined ? undefined : state.tasks.get(event.task);
    activity.follow(event, task);
    const interleaved = task && activity.tasks.size > 1;
    const lines = [...narrate(event, state), ...(event.type === "command_ran" ? failureLines(event) : [])].map(
      (line) => (interleaved ? { ...line, text: line.text.replace(/^ {2}/, `  ${task.id} `) } : line),
    );
    if (lines.length > 0) spinner?.stop();
    screen.show(lines);
    redraw(state);
  };
  const close = (): void => {
    cancelRedraw();
    spinner?.stop();
  };
  return { subscriber, close };
}
