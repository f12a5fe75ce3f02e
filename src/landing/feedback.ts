import { type CheckResult, describeFailure } from "../checks/index.ts";
import type { TaskScope } from "../crew/index.ts";
import type { EventOf } from "../journal/index.ts";
import { bullets, paragraphs, prompt } from "../support/index.ts";

/** What a worker is told when its case does not become a commit. */
export type Feedback = string;

/** A reason to send a case back. Only the worker is shown `output`. */
export interface Objection extends Pick<EventOf<"case_returned">, "why" | "text" | "checks"> {
  output?: string;
}

export function sendBack(scope: Pick<TaskScope, "record">, { why, text, checks, output }: Objection): Feedback {
  scope.record({ type: "case_returned", why, text, checks });
  return paragraphs(text, output);
}

export function commandObjection(why: "check" | "hook" | "setup", failure: CheckResult, cause = ""): Objection {
  const kind = why === "setup" ? "setup command" : why;
  return {
    why,
    text: prompt("command-failed", { kind, command: failure.command, ending: describeFailure(failure), cause }),
    output: failure.output,
  };
}

export function pathsObjection(why: "conflict" | "secret", paths: string[], commit = ""): Objection {
  return { why, text: prompt(why, { paths: bullets(paths.slice(0, 30)), commit }) };
}
