import type { Ora } from "ora";
import type { SessionState, Subscriber, TaskState } from "../journal/index.ts";
import { oneLine } from "../support/index.ts";
import { narrate } from "./narrate.ts";
import type { Screen } from "./screen.ts";
import { describeSpend } from "./summary-text.ts";

export interface Terminal {
  subscriber: Subscriber;
  close(): void;
}

function activity(task: TaskState): string {
  const limit = task.limits?.maxIterationsPerTask;
  const stage = task.stages.at(-1) ?? "starting";
  const iteration = task.attempt.iterations + (stage === "worker" ? 1 : 0);
  return `${task.id} · iteration ${iteration}${limit ? `/${limit}` : ""} · ${stage}`;
}

/** A line for each task in flight; the first carries the session's spend. */
function status(state: SessionState, running: TaskState[], width: number): string {
  const [first = "working", ...rest] = running.map(activity);
  return [`${first} · ${describeSpend(state.usage)}`, ...rest].map((line) => oneLine(line, width - 3)).join("\n  ");
}

async function startSpinner(screen: Screen): Promise<Ora | undefined> {
  if (!screen.live || !screen.stream.columns) return undefined;
  const { default: ora } = await import("ora");
  return ora({ stream: screen.stream, isEnabled: true, discardStdin: false, color: screen.coloured && "cyan" });
}

/** Tells a run as plain lines, with a spinner beneath them on a terminal. */
export async function openTerminal(screen: Screen): Promise<Terminal> {
  const spinner = await startSpinner(screen);
  const running = new Set<TaskState>();
  const subscriber: Subscriber = (event, state) => {
    if (event.type === "notice" && event.shown) return;
    const task = event.task === undefined ? undefined : state.tasks.get(event.task);
    if (task) running[task.runningSince === undefined ? "delete" : "add"](task);
    const interleaved = task && running.size > 1;
    const lines = narrate(event, state).map((line) =>
      interleaved ? { ...line, text: line.text.replace(/^ {2}/, `  ${task.id} `) } : line,
    );
    if (lines.length > 0) spinner?.stop();
    screen.show(lines);
    if (!spinner || state.stop) return;
    spinner.text = status(state, [...running], screen.stream.columns ?? 80);
    spinner.start();
  };
  return { subscriber, close: () => void spinner?.stop() };
}
