import { DEFAULT_SOURCE, flagOf } from "../config/index.ts";
import { CAP_KEYS, CAPS, type CapKey, failsTask, formatAmount, type Stop, type StopReason } from "../governor/index.ts";
import { branchOf, type Event, type EventOf, isDue, type SessionState, unverifiedCriteria } from "../journal/index.ts";
import { describePageView } from "../results/index.ts";
import { formatCount, formatDuration, inlineHints, oneLine, withHint } from "../support/index.ts";
import { baselineLines, commandLine, findingLine, proofLines, warningLine } from "./narrate-checks.ts";
import { describePartRead } from "./proof-text.ts";
import type { Line } from "./screen.ts";
import { describeForecast, describeWarning, SOFT_CAP } from "./summary-text.ts";

const QUOTE_LIMIT = 300;
/** The stops that mean something went wrong, unlike a budget that is spent or a request to stop. */
const ERRORS: StopReason[] = [
  "error",
  "config_error",
  "checks_broken",
  "chain_cap",
  "provider_error",
  "no_verdict",
  "lease_lost",
  "not_pushed",
];

/** The caps on time and spend, and any other that the user has set. `tilth config` lists them all. */
function describeCaps({ limits, sources, hard, soft }: EventOf<"run_started">): string {
  const always: CapKey[] = ["maxWallClockMinutes", "maxTokens", "maxIterationsPerTask"];
  const shown = CAP_KEYS.filter(
    (key) => limits[key] && (always.includes(key) || !sources[key]?.startsWith(DEFAULT_SOURCE)),
  );
  const manner = (key: CapKey): string =>
    hard.includes(key) ? " (hard)" : soft?.includes(key) ? ` (${SOFT_CAP})` : "";
  return shown.map((key) => `${formatAmount(CAPS[key], limits[key] ?? 0)} ${CAPS[key].per}${manner(key)}`).join(", ");
}

function opening(event: EventOf<"run_started">, { start }: SessionState): Line[] {
  const verb = event.kind === "run" ? "starting" : "resuming";
  const escalation = event.escalation ? `, escalation ${event.escalation}` : "";
  return [
    { text: `${verb} session ${start.session} on branch ${branchOf(start)}`, style: "bold" },
    ...(start.shard ? [{ text: `  shard   ${start.shard}` }] : []),
    { text: `  models  worker ${event.worker}, evaluator ${event.evaluator}${escalation}` },
    { text: `  caps    ${describeCaps(event) || "none"}` },
    ...(event.commands ? [{ text: `  checks  ${describeCommands(event.commands)}` }] : []),
  ];
}

function describeCommands({ setup, checks, directory }: NonNullable<EventOf<"run_started">["commands"]>): string {
  const listed = (commands: string[]): string => commands.map((command) => `\`${oneLine(command, 200)}\``).join(", ");
  const more = [setup.length > 0 && `after ${listed(setup)}`, directory && `in ${directory}`];
  return [listed(checks) || "none", ...more].filter(Boolean).join("; ");
}

function plan(state: SessionState): Line[] {
  const { listed } = state;
  const left = listed.filter((task) => isDue(state, task));
  const done = listed.filter(({ status }) => status === "done").length;
  const named = left.slice(0, 8).map(({ id, status, work }) => {
    const how = [status === "failed" && "retry", work && "with its partial work"].filter(Boolean).join(" ");
    return how ? `${id} (${how})` : id;
  });
  const rest = left.length > named.length ? ", …" : "";
  return [
    { text: `  plan    ${done} done, ${left.length} to do${left.length > 0 ? `: ${named.join(", ")}${rest}` : ""}` },
  ];
}

function verdict({ verdict }: EventOf<"verdict_given">): Line[] {
  if (verdict.verdict === "accept")
    return [
      { text: `  ✓ accepted: ${oneLine(verdict.concern, QUOTE_LIMIT)}`, style: "green" },
      ...unverifiedCriteria(verdict).map(findingLine),
    ];
  const category = verdict.rejection_category ? ` (${verdict.rejection_category})` : "";
  return [{ text: `  ✗ rejected${category}: ${oneLine(verdict.concern, QUOTE_LIMIT)}`, style: "yellow" }];
}

function taskStop({ task, stop, commit }: EventOf<"task_stopped">, { tasks }: SessionState): Line[] {
  const side = commit && tasks.get(task)?.work?.side;
  if (!failsTask(stop))
    return [{ text: `… ${task} stays pending (${stop.reason}), and its work is kept`, style: "yellow" }];
  return [
    { text: stop.message, style: "red" },
    ...(side ? [{ text: `  its work is kept on the branch ${side}` }] : []),
  ];
}

/** The last lines of a run. A failed task's message is not repeated, since it was shown when the task failed. */
function runStop(stop: Stop): Line[] {
  if (stop.reason === "all_done") return [{ text: `✓ ${stop.message}`, style: "green" }];
  const fate = stop.question === undefined ? "failed" : "waits for your answer";
  const isTaskFailure = stop.task !== undefined && failsTask(stop);
  const outcome = isTaskFailure ? `${stop.task} ${fate}` : "stopped";
  const halt: Line = { text: `✗ ${outcome} (${stop.reason}); halting run`, style: "red" };
  const text = isTaskFailure ? stop.unpushed : stop.message;
  const prefix = isTaskFailure || ERRORS.includes(stop.reason) ? "error: " : "";
  return text ? [{ text: prefix + text, style: "red" }, halt] : [halt];
}

/** The lines that describe an event to a person. Most events have none. */
export function narrate(event: Event, state: SessionState): Line[] {
  switch (event.type) {
    case "run_started":
      return opening(event, state);
    case "tasks_listed":
      return plan(state);
    case "chain_entered":
      return event.count > 0 ? [{ text: `continuing unattended (try ${event.count} without a finished task)` }] : [];
    case "tasks_dropped":
      return [
        { text: `✓ dropped ${oneLine(event.ids.join(", "), 300)} (${event.commit.slice(0, 7)})`, style: "green" },
      ];
    case "branch_reviewed": {
      const { task, verdict, partial } = event.review;
      const text = `final review: ${task ? "objected" : "accepted"}: ${oneLine(verdict.concern, 300)}`;
      return [{ text }, ...(partial ? [{ text: `  ${describePartRead(partial)}`, style: "yellow" } as const] : [])];
    }
    case "notice":
      return [event.level === "warning" ? warningLine(event.text) : { text: event.text }];
    case "cap_warning":
      return [
        warningLine(
          withHint(describeWarning(event), `if it is reached, resume with a higher \`${flagOf(event.cap)}\``),
        ),
      ];
    case "baseline_taken":
      return baselineLines(event);
    case "cap_forecast":
      return [
        warningLine(
          describeForecast(event),
          `if the cap stops the run, resume with \`${flagOf(event.cap)} ${event.enough}\``,
        ),
      ];
    case "task_reopened":
      return event.escalated ? [{ text: `${state.run?.escalation} takes over ${event.task}` }] : [];
    case "note_added":
      return [{ text: `note for ${event.task}: ${oneLine(event.text, QUOTE_LIMIT)}` }];
    case "task_started": {
      const title = oneLine(state.tasks.get(event.task)?.title ?? "", 200);
      const model = event.escalated ? ` (with ${state.run?.escalation})` : "";
      return [{ text: `▸ ${event.task}: ${title}${model}`, style: "bold" }];
    }
    case "message":
      return event.message.role === "assistant" && event.message.text.trim()
        ? [{ text: `  ${event.role}: ${oneLine(event.message.text, QUOTE_LIMIT)}`, style: "dim" }]
        : [];
    case "tool_ran": {
      if (event.name === "submit_case" && event.ok) return [];
      const remark = event.repeat ? " (repeat)" : event.ok ? "" : " (failed)";
      const who = event.role === "evaluator" ? "evaluator: " : "";
      return [{ text: `  ${who}${oneLine(`${event.name} ${event.label}`, 120)}${remark}`, style: "dim" }];
    }
    case "case_submitted":
      return [{ text: `  case: ${oneLine(event.case.summary, QUOTE_LIMIT)}` }];
    case "command_ran":
      return [commandLine(event, event.kind === "check" && event.task === undefined && !state.baseline)];
    case "pages_opened":
      return event.after.map((view) => ({
        text: `  · page ${oneLine(view.path, 120)} at ${view.width} px: ${describePageView(view)}`,
        style: "dim",
      }));
    case "work_proved":
      return proofLines(event);
    case "finding_made":
      return [findingLine(event.finding)];
    case "case_returned":
      return event.why === "check" || event.why === "hook"
        ? []
        : [{ text: `  ✗ the worker is told: ${oneLine(event.text, QUOTE_LIMIT)}`, style: "yellow" }];
    case "verdict_given":
      return verdict(event);
    case "waiting":
      return [
        {
          text: `  waiting ${formatDuration(event.ms)}: ${oneLine(inlineHints(event.text), QUOTE_LIMIT)}`,
          style: "yellow",
        },
      ];
    case "breaker_changed":
      return [{ text: `  the circuit breaker for ${event.model} is ${event.state.replace("_", "-")}`, style: "dim" }];
    case "compacted": {
      const sizes = `from ${formatCount(event.before)} to ${formatCount(event.after)} characters`;
      return [{ text: `  compacted the ${event.role}'s history ${sizes}`, style: "dim" }];
    }
    case "task_done":
      return [{ text: `✓ ${event.task} done (${event.commit.slice(0, 7)})`, style: "green" }];
    case "work_lost": {
      const ids = event.tasks.map(({ id }) => id).join(", ");
      return [warningLine(`work ${ids && `on ${ids} `}never reached the remote, so it does not count; its spend does`)];
    }
    case "work_found":
      return [{ text: `✓ ${event.task} done (${event.theirs.slice(0, 7)}, pushed by hand)`, style: "green" }];
    case "task_stopped":
      return taskStop(event, state);
    case "stopped":
      return runStop(event.stop);
    default:
      return [];
  }
}
