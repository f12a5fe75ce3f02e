import { resolveConfig } from "../../config/index.ts";
import { withTasksAfter } from "../../loops/index.ts";
import { choiceOf, loadPlan, previewIssues, taskFileOf, withoutFinished } from "../../session/index.ts";
import { columns, oneLine, plural } from "../../support/index.ts";
import { inRunOrder, type NotRun, type PostponedTasks, postponedWarning, type Task } from "../../tasks/index.ts";
import type { Command } from "../host.ts";

const REASONS: Record<NotRun["reason"], string> = {
  optional: "optional",
  cancelled: "cancelled",
  group: "only a group",
  legend: "only a legend",
  criterion: "a criterion",
  verification: "verification",
  rollback: "rollback",
  context: "context",
  outside: "under no task's heading",
};

function cancelledIn(tasks: Task[], postponed?: PostponedTasks): NotRun[] {
  return tasks
    .filter(({ status }) => status === "cancelled")
    .map(({ id, title }) => ({ text: `${id} ${title}`, reason: "cancelled", why: postponed?.get(id) }));
}

export const command: Command = async (invocation) => {
  const { host, home, flags, options, stdout } = invocation;
  const path = taskFileOf(invocation);
  const config = resolveConfig(home, host.env, flags);
  const loaded = loadPlan(path, config, choiceOf(invocation, config));
  const reading = { ...loaded, ...(await withoutFinished(invocation, path, loaded)) };
  const { plan, notRunLines, postponed } = reading;
  const issues = config.settings.issues === undefined ? undefined : await previewIssues(invocation, config, path);
  const tasks = inRunOrder(withTasksAfter(plan, issues?.tasks ?? []).tasks);
  const notRun = notRunLines ?? cancelledIn(tasks, postponed);
  // The "Not run" list below names these tasks, so the warning that a run gives about them is left out.
  const repeated = postponed && postponedWarning(postponed);
  const warnings = [...reading.warnings.filter((warning) => warning !== repeated), ...(issues?.warnings ?? [])];
  if (options.json) {
    stdout.json({
      tasks: tasks.map(({ id, title, status }) => ({ id, title, status })),
      not_run: notRun.length > 0 ? notRun : undefined,
      warnings,
    });
    return 0;
  }
  const pending = tasks.filter(({ status }) => status === "pending");
  const optional = notRun.filter(({ reason }) => reason === "optional").length;
  const idle = optional > 0 ? `and none to run: ${plural(optional, "optional task")} left` : "and nothing to do";
  stdout.say(
    `${path} is valid: ${plural(tasks.length, "task")}, ${pending.length > 0 ? `${pending.length} to run in this order` : idle}`,
    "bold",
  );
  const order = pending.map(({ id, title }) => [oneLine(id, 60), oneLine(title, 100)]);
  if (order.length > 0) stdout.say(columns(order, "  "));
  if (reading.detected)
    stdout.say(
      `Detected:\n${columns([...plan.setup.map((one) => ["setup", one]), ...plan.checks.map((one) => ["check", one])], "  ")}`,
    );
  if (notRun.length > 0) {
    stdout.say("Not run:", "bold");
    const rows = notRun.map(({ line, text, reason, why }) => [
      ...(line ? [`line ${line}`] : []),
      why ?? REASONS[reason],
      oneLine(text, 100),
    ]);
    stdout.say(columns(rows, "  "));
  }
  for (const warning of warnings) stdout.warn(warning);
  return 0;
};
