import type { EventOf } from "../journal/index.ts";
import { describeTestCounts, type Finding, ranNoTests, splitFinding } from "../results/index.ts";
import { formatDuration, oneLine, printable, withHint } from "../support/index.ts";
import { describeProof } from "./proof-text.ts";
import type { Line } from "./screen.ts";

type Ran = Pick<EventOf<"command_ran">, "kind" | "command" | "ok" | "timedOut" | "purpose" | "ms" | "tests" | "output">;

const CIRCUMSTANCES: Record<NonNullable<Ran["purpose"]>, string> = {
  old_tests: "with the old tests",
  without_change: "without the change",
  earlier_task: "for an earlier task",
  comparison: "in a run for comparison",
  without_task: "without",
  clean_checkout: "on a clean checkout",
  ahead: "on top of other tasks' work",
};

/** In these runs neither result is bad in itself: a linter rightly passes without the change. */
function isExperiment({ purpose }: Ran): boolean {
  return purpose === "without_change" || purpose === "comparison" || purpose === "without_task";
}

export function wentWrong(event: Ran): boolean {
  return Boolean(event.timedOut) || (!event.ok && !isExperiment(event));
}

/** `change` is what the reader calls the work that is being checked. */
export function commandLine(event: Ran, isBeforeWork = false, change = "the task"): Line {
  const { kind, command, ok, timedOut, purpose, ms, tests } = event;
  const result = timedOut ? " timed out" : purpose || (!ok && tests?.failed === 0) ? (ok ? " passes" : " fails") : "";
  const more = purpose === "without_task" ? ` ${change}` : "";
  const circumstance = purpose ? ` ${CIRCUMSTANCES[purpose]}${more}` : "";
  const counts = tests && (!purpose || (ok && ranNoTests(tests))) ? `${describeTestCounts(tests)}; ` : "";
  const when = isBeforeWork ? " before any work" : "";
  const text = `${kind} ${oneLine(command, 120)}${result}${circumstance}${when} (${counts}${formatDuration(ms)})`;
  if (wentWrong(event)) return { text: `  ✗ ${text}`, style: "yellow" };
  return isExperiment(event) ? { text: `  · ${text}`, style: "dim" } : { text: `  ✓ ${text}`, style: "green" };
}

const FAILURE_LINES = { head: 8, tail: 3 };

/** The start and the end of a failed command's output, in which the failures come first. */
export function failureLines(event: Ran): Line[] {
  // A failed setup in a worktree stops the run, and the stop's message has the output.
  if (!wentWrong(event) || (event.kind === "setup" && !event.purpose)) return [];
  const { head, tail } = FAILURE_LINES;
  const lines = event.output.split("\n").filter((line) => line.trim());
  const shown = lines.length > head + tail ? [...lines.slice(0, head), "…", ...lines.slice(-tail)] : lines;
  return shown.map((line) => ({ text: `    │ ${printable(line).slice(0, 200).toWellFormed()}`, style: "dim" }));
}

export function baselineLines({ failing, timedOut = [] }: EventOf<"baseline_taken">): Line[] {
  return failing.map((command) =>
    timedOut.includes(command)
      ? warningLine(
          `the check \`${command}\` timed out before any work.`,
          "if it needs longer, raise TILTH_CHECK_TIMEOUT_SECONDS",
        )
      : warningLine(
          `the check \`${command}\` already fails before any work. That is right if the tests came first; the worker is told.`,
        ),
  );
}

export function warningLine(fact: string, hint?: string): Line {
  return { text: `warning: ${withHint(fact, hint)}`, style: "yellow" };
}

export function findingLine(finding: Finding): Line {
  return { text: `  ! finding: ${splitFinding(finding).headline}`, style: "yellow" };
}

export function proofLines({ proof, passed, findings }: EventOf<"work_proved">): Line[] {
  return [{ text: `  proof: ${describeProof(proof, passed)}` }, ...findings.map(findingLine)];
}
