import {
  applyEvent,
  type Event,
  type EventOf,
  fold,
  runningMs,
  type SessionState,
  type TaskSummary,
  unverifiedCriteria,
} from "../../journal/index.ts";
import { wentWrong } from "../../outputs/index.ts";

export const ACTIVITIES = ["model", "tool", "check", "review", "waiting"] as const;
export type Activity = (typeof ACTIVITIES)[number];

/** Times are milliseconds of running: the hours between one run and the next are left out. */
export interface Span {
  activity: Activity;
  start: number;
  end: number;
}

export interface Mark {
  kind: "resume" | "retry" | "breaker";
  time: number;
}

/** All that happened to one task, or under the id "" to none. */
export interface TaskHistory {
  events: Event[];
  spans: Span[];
  marks: Mark[];
  hasProblem: boolean;
}

export interface Call {
  time: number;
  event: EventOf<"model_called">;
  /** The session's totals after this call. */
  tokens: number;
  dollars: number;
  afterCompaction: boolean;
}

export function isProblem(event: Event): boolean {
  switch (event.type) {
    case "command_ran":
      return wentWrong(event);
    case "work_proved":
      return event.findings.length > 0;
    case "tool_ran":
      return event.repeat;
    case "message":
      return event.message.role === "tool" && event.message.failed;
    case "verdict_given":
      return event.verdict.verdict === "reject" || unverifiedCriteria(event.verdict).length > 0;
    case "notice":
      return event.level === "warning";
    case "breaker_changed":
      return event.state === "open";
    case "stopped":
      return event.stop.reason !== "all_done";
    case "case_returned":
      return event.why !== "check" && event.why !== "hook";
    default:
      return ["waiting", "cap_warning", "task_stopped", "finding_made"].includes(event.type);
  }
}

function spanOf(event: Event, time: number): Span | undefined {
  if (event.type === "waiting") return { activity: "waiting", start: time, end: time + event.ms };
  if (event.type === "command_ran" || event.type === "pages_opened")
    return { activity: "check", start: time - event.ms, end: time };
  if (event.type !== "model_called" && event.type !== "tool_ran") return undefined;
  const activity = event.role === "evaluator" ? "review" : event.type === "tool_ran" ? "tool" : "model";
  return { activity, start: time - event.ms, end: time };
}

function markOf(event: Event): Mark["kind"] | undefined {
  if (event.type === "run_started" && event.kind !== "run") return "resume";
  if (event.type === "breaker_changed" && event.state === "open") return "breaker";
  return event.type === "task_reopened" || (event.type === "waiting" && event.why === "retry") ? "retry" : undefined;
}

/** A journal arranged for reading. It grows as events arrive. */
export class SessionHistory {
  state?: SessionState;
  readonly events: Event[] = [];
  readonly calls: Call[] = [];
  /** How long the session has run. */
  length = 0;
  private readonly byTask = new Map<string, TaskHistory>();
  /** The opening prompts of each conversation. Search skips them, since they are much the same for every task. */
  readonly briefs = new Set<Event>();
  private compacted = false;

  ofTask(task = ""): TaskHistory {
    const taskHistory = this.byTask.get(task) ?? { events: [], spans: [], marks: [], hasProblem: false };
    this.byTask.set(task, taskHistory);
    return taskHistory;
  }

  hadProblem({ id, findings }: TaskSummary): boolean {
    return findings.length > 0 || this.ofTask(id).hasProblem;
  }

  add(event: Event): void {
    if (this.state) applyEvent(this.state, event);
    else this.state = fold([event]);
    const time = runningMs(this.state);
    this.length = time;
    const taskHistory = this.ofTask(event.task);
    const [span, kind] = [spanOf(event, time), markOf(event)];
    this.events.push(event);
    const previous = taskHistory.events.findLast(({ type }) => type === "message" || type === "conversation_started");
    const isPrompt = event.type === "message" && event.message.role === "user";
    if (event.type === "conversation_started" || (isPrompt && previous && this.briefs.has(previous)))
      this.briefs.add(event);
    taskHistory.events.push(event);
    taskHistory.hasProblem ||= isProblem(event);
    // A stop cuts a wait short.
    const last = taskHistory.spans.at(-1);
    if (last && event.type !== "breaker_changed") last.end = Math.min(last.end, time);
    if (span) taskHistory.spans.push(span);
    if (kind) taskHistory.marks.push({ kind, time });
    this.compacted ||= event.type === "compacted";
    if (event.type !== "model_called" || event.usage.input === 0) return;
    const { tokens, dollars } = this.state.usage;
    this.calls.push({ time, event, tokens, dollars: dollars ?? 0, afterCompaction: this.compacted });
    this.compacted = false;
  }
}
