// What `tilth verify` answers. Every way of laying it out starts from this one value.

import * as z from "zod";
import type { CheckResult, Fault } from "../checks/index.ts";
import { findingSchema, shownSchema } from "../results/index.ts";
import { plural, withHint } from "../support/index.ts";

const text = z.string();

const checkSchema = z.object({
  command: text,
  ok: z.boolean(),
  /** The remaining fields are only for a check that failed. */
  is_setup: z.boolean().optional(),
  timed_out: z.boolean().optional(),
  /** Whether the change is to blame, and the tests that fail only with it. */
  is_new: z.boolean().optional(),
  newly_failing: z.array(text).optional(),
  output: text.optional(),
});
export type CheckAnswer = z.infer<typeof checkSchema>;

export const answerSchema = z.object({
  outcome: z.enum(["passed", "no_change", "findings", "failed", "cannot_tell"]),
  /** The outcome in words. For `cannot_tell`, the cause and what to do. */
  reason: text,
  base: text.nullable(),
  checks: z.array(checkSchema),
  proof: shownSchema,
  findings: z.array(findingSchema),
  /** The protected paths that the change touches. */
  protected: z.array(text).optional(),
});
export type Answer = z.infer<typeof answerSchema>;

export function exitCodeOfAnswer({ outcome }: Answer, isStrict = false): number {
  if (outcome === "cannot_tell") return 2;
  return outcome === "failed" || (outcome === "findings" && isStrict) ? 3 : 0;
}

/** An answer for which no check has passed. */
export function unproved(outcome: Answer["outcome"], reason: string, base: string | null): Answer {
  const why_unproved = outcome === "no_change" ? "no_code_changed" : "tests_not_run";
  return {
    outcome,
    reason,
    base,
    checks: [],
    proof: { checks: "none", new_tests: "none", why_unproved },
    findings: [],
  };
}

export function checkAnswer({ command, ok, isSetup, timedOut, output }: CheckResult, fault?: Fault): CheckAnswer {
  if (ok) return { command, ok };
  const [is_new, newly_failing] = [fault?.isNew ?? false, fault?.tests ?? []];
  return { command, ok, is_setup: isSetup, timed_out: timedOut || undefined, is_new, newly_failing, output };
}

/** The answer when at least one check has failed. */
export function failedAnswer(base: string, checks: CheckAnswer[]): Answer {
  const isSetup = checks.some(({ is_setup }) => is_setup);
  const broken = checks.filter(({ is_new }) => is_new).length;
  if (broken > 0)
    return { ...unproved("failed", `The change breaks ${isSetup ? "setup" : plural(broken, "check")}.`, base), checks };
  const reason = isSetup
    ? withHint("Setup fails on the base too.", "correct it, or give another with `tilth verify --setup COMMAND`")
    : withHint(
        "What fails with the change is not known to pass without it.",
        "fix the base; if the checks pass in your own checkout, give them what they lack with `--setup` or `--copy`",
      );
  return { ...unproved("cannot_tell", reason, base), checks };
}

/** Whether the same files would get the same answer again. A person may fix the machine between two runs. */
export function isReusable({ outcome, checks }: Answer): boolean {
  return (
    outcome !== "cannot_tell" && checks.length > 0 && !checks.some(({ is_setup, timed_out }) => is_setup || timed_out)
  );
}
