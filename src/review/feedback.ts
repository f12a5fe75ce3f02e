import type { TaskScope } from "../crew/index.ts";
import type { EventOf } from "../journal/index.ts";
import { bullets, paragraphs, prompt } from "../support/index.ts";
import { type CheckResult, describeFailure } from "./proof/runs/checks.ts";

/** What a worker is told when its case does not become a commit. */
export type Feedback = string;

/** A reason to send a case back. Only the worker is shown `output`. */
export interface Objection {
  why: EventOf<"case_returned">["why"];
  text: string;
  output?: string;
}

export function sendBack(scope: Pick<TaskScope, "record">, { why, text, output }: Objection): Feedback {
  scope.record({ type: "case_returned", why, text });
  return paragraphs(text, output);
}

export function commandObjection(why: "check" | "hook" | "setup", red: CheckResult, cause = ""): Objection {
  const kind = why === "setup" ? "setup command" : why;
  return {
    why,
    text: prompt("command-failed", { kind, command: red.command, ending: describeFailure(red), cause }),
    output: red.output,
  };
}

export function pathsObjection(
  why: "junk" | "submodule" | "conflict" | "secret" | "protected" | "binary",
  paths: string[],
  commit = "",
): Objection {
  return { why, text: prompt(why, { paths: bullets(paths.slice(0, 30)), commit }) };
}

/** No task is committed before its worker and its evaluator have had the user's latest note. */
export function sendBackForNotes(notes: { takeUnread(): string | undefined }): Feedback | undefined {
  const unread = notes.takeUnread();
  return unread && paragraphs(unread, prompt("note-before-commit"));
}
