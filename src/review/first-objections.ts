// The findings for which a case is first sent back to the worker. If it insists, the evaluator and a person are told.

import type { TaskState } from "../journal/index.ts";
import type { Objection } from "../landing/index.ts";
import { type Found, namesOfChecks } from "../proof/index.ts";
import { bullets, firstOf, paragraphs, prompt } from "../support/index.ts";

/** `isKnownBroken` says whether a check of an earlier task is already known to be broken by this work. */
export function objectionFor(
  found: Found,
  { returned, case: submitted }: TaskState,
  isKnownBroken: (check: string) => boolean,
): Objection | undefined {
  const { output } = found.facts;
  const once = (why: Objection["why"], text: string): Objection | undefined =>
    returned.includes(why) ? undefined : { why, text, output };
  switch (found.kind) {
    case "empty_diff":
      return once("empty_diff", prompt("empty-diff"));
    case "tests_skipped":
      return once("tests_skipped", prompt("tests-skipped", { how: found.facts.how.join(" ") }));
    case "tests_not_run":
      return once("tests_not_run", prompt("tests-not-run", { paths: bullets(found.facts.paths.slice(0, 30)) }));
    case "tests_pass_without_change":
      return found.facts.doubt === "meant to fail" ? once("red_tests", prompt("tests-not-failing")) : undefined;
    case "earlier_check_fails": {
      const checks = found.facts.checks.map(({ command }) => command);
      const text = prompt("earlier-check", { checks: namesOfChecks(found.facts.checks) });
      return checks.every(isKnownBroken) ? undefined : { why: "earlier_check", text, output, checks };
    }
    case "old_tests_fail": {
      const { command, paths, unexpected } = found.facts;
      if (!unexpected) return undefined;
      const names = submitted?.outdated_tests?.length ? bullets(firstOf(unexpected, 30)) : "";
      const text = prompt("old-tests", { command, paths: bullets(paths.slice(0, 30)) });
      return once("old_tests", paragraphs(text, names && prompt("not-outdated", { names })));
    }
    default:
      return undefined;
  }
}
