import { randomBytes } from "node:crypto";
import { basename } from "node:path";
import { failsTask, type StopReason } from "../../governor/index.ts";
import {
  branchOf,
  type Event,
  findingsOf,
  type Notification,
  type SessionState,
  summarise,
} from "../../journal/index.ts";
import { splitFinding } from "../../results/index.ts";
import { escapeMarkup, firstOf, oneLine, plural, splitHints } from "../../support/index.ts";
import { describeNeed } from "../account.ts";
import { allFindings, type TaskFinding } from "../proof-text.ts";
import { describeCounts, describeForecast, describeSpend, describeWarning } from "../summary-text.ts";

const LINE_LIMIT = 600;
const NEEDS_IN_TEXT = 12;
const FINDINGS_IN_TEXT = 5;
const FINDINGS_IN_FIELD = 50;
const PATHS_IN_FIELD = 20;

/** Slack reads `<…>` as a link or a mention, and some receivers read a bare `@name` as one too. */
function chatSafe(text: string): string {
  return escapeMarkup(oneLine(text, LINE_LIMIT)).replaceAll("@", "@\u200b");
}

/** Hints get lines of their own, so that shortening a long message does not lose them. */
function messageLines(message: string): string[] {
  const { fact, hints } = splitHints(message);
  return [fact, ...hints.map((hint) => `hint: ${hint}`)];
}

interface Content {
  type: string;
  /** The first line is the headline. */
  lines: (string | null)[];
  fields?: Record<string, unknown>;
}

/** The output that a finding quotes stays out, since a notification goes to other services. */
function withFindings({ type, lines, fields }: Content, all: TaskFinding[]): Content {
  const heading = `${plural(all.length, "finding")} ${all.length === 1 ? "needs" : "need"} a human:`;
  const headlines = all.map((finding) => `${oneLine(finding.task, 40)}: ${splitFinding(finding).headline}`);
  const findings = all.slice(0, FINDINGS_IN_FIELD).map((finding) => ({
    ...finding,
    text: splitFinding(finding).headline,
    paths: finding.paths.slice(0, PATHS_IN_FIELD),
  }));
  return {
    type,
    lines: [...lines, all.length > 0 ? heading : null, ...firstOf(headlines, FINDINGS_IN_TEXT, "tilth report")],
    fields: { ...fields, findings, finding_count: all.length },
  };
}

function findingsOn(id: string, { tasks }: SessionState): TaskFinding[] {
  const task = tasks.get(id);
  return task ? findingsOf(task).map((finding) => ({ task: id, ...finding })) : [];
}

function contentOf(event: Event, state: SessionState): Content | undefined {
  const task = event.task === undefined ? "" : `${event.task}: ${state.tasks.get(event.task)?.title}`;
  switch (event.type) {
    case "run_started":
      return {
        type: "start",
        lines: [`${event.kind === "run" ? "started" : "resumed"} ${basename(state.start.taskFile) || "one task"}`],
      };
    case "task_done":
      return withFindings(
        { type: "task_done", lines: [`finished ${task}`], fields: { commit: event.commit } },
        findingsOn(event.task, state),
      );
    case "task_stopped": {
      const { reason, message } = event.stop;
      return failsTask(event.stop)
        ? { type: "task_failed", lines: [`failed ${task} (${reason})`, ...messageLines(message)], fields: { reason } }
        : undefined;
    }
    case "cap_forecast":
      return {
        type: "cap_warning",
        lines: [describeForecast(event)],
        fields: { cap: event.cap, limit: event.limit, enough: event.enough },
      };
    case "cap_warning":
      return {
        type: "cap_warning",
        lines: [describeWarning(event)],
        fields: { cap: event.cap, limit: event.limit, used: event.used },
      };
    case "stopped": {
      const { counts, usage, next, tasks, needs_you } = summarise(state, "", 0);
      const { reason } = event.stop;
      const headline = `stopped (${reason}): ${describeCounts(counts)}, ${describeSpend(usage)}`;
      // Each line is shortened separately, so that a long message cannot lose the hint at its end.
      const needLines = needs_you.flatMap((need) => (need.kind === "finding" ? [] : describeNeed(need).split(/\n+/)));
      const needs = needs_you
        .slice(0, FINDINGS_IN_FIELD)
        .map(({ kind, task, text, command }) => ({ kind, task, text, command }));
      const content = {
        type: "stop",
        lines: [headline, ...firstOf(needLines, NEEDS_IN_TEXT, "tilth report"), next && `Next: ${next}`],
        fields: { reason, counts, tokens: usage.tokens, dollars: usage.dollars, needs_you: needs },
      };
      return withFindings(content, allFindings({ tasks }));
    }
    default:
      return undefined;
  }
}

/** The notification for a run that failed before it had a journal. */
export function failedStart(folder: string, reason: StopReason, cause: string | undefined, now: number): Notification {
  const headline = `Tilth in ${basename(folder)}: could not start (${reason})`;
  return {
    id: `unstarted-${now.toString(36)}-${randomBytes(3).toString("hex")}`,
    type: "stop",
    text: [headline, ...messageLines(cause ?? "The cause is in the log of the runner.")].map(chatSafe).join("\n"),
    mrkdwn: false,
    at: new Date(now).toISOString(),
    reason,
    started: false,
  };
}

/** The notification for an event, if any. The same event always gets the same id. */
export function notificationOf(event: Event, state: SessionState): Notification | undefined {
  const content = contentOf(event, state);
  if (!content) return undefined;
  const { session, repo } = state.start;
  const [headline, ...details] = content.lines.filter((line) => line !== null);
  return {
    id: `${session}-${String(event.seq).padStart(8, "0")}-${Date.parse(event.at).toString(36)}`,
    type: content.type,
    text: [`Tilth in ${basename(repo)} (${session}): ${headline}`, ...details].map(chatSafe).join("\n"),
    mrkdwn: false,
    at: event.at,
    session,
    branch: branchOf(state.start),
    task: event.task,
    ...content.fields,
  };
}
