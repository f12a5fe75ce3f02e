// Test-first tasks: which tests a session is waiting for, and what their workers and later ones are told.

import type { Candidate, CheckResult } from "../checks/index.ts";
import { isUnfinished, type SessionState, type TaskState } from "../journal/index.ts";
import { commandObjection, type Objection } from "../landing/index.ts";
import type { Found } from "../proof/index.ts";
import { MeantToFailTests, testMatcher } from "../proof/index.ts";
import { listOfNames, oneLine, prompt } from "../support/index.ts";
import type { Task } from "../tasks/index.ts";
import { finishedBeneath } from "./earlier-checks.ts";
import type { ReviewContext } from "./review-context.ts";

/** The test-first tasks among these whose tests have been failing ever since, and the tests that still fail. */
export function awaitedTests(finished: TaskState[]): { tasks: TaskState[]; names: string[] } {
  const since = finished.slice(finished.findLastIndex(({ proved }) => !proved?.proof.red_tests) + 1);
  const tasks = since.filter(({ proved }) => proved?.proof.red);
  return { tasks, names: (tasks.length > 0 && since.at(-1)?.proved?.proof.red_tests) || [] };
}

export async function redTestsOf(context: ReviewContext, change: Candidate): Promise<MeantToFailTests | undefined> {
  const { state, task, workspace, checker } = context;
  const mayWait = state.completed.some(({ proved }) => proved?.proof.red);
  const commits = awaitedTests(mayWait ? await finishedBeneath(context) : []).tasks.flatMap(
    ({ commit }) => commit ?? [],
  );
  return MeantToFailTests.of(workspace.git, change, {
    isTest: testMatcher(checker.terms),
    areOwn: task.red === true,
    commits,
  });
}

export function describeAwaitedTests({ completed }: SessionState): string[] {
  const { names } = awaitedTests(completed);
  return names.length > 0 ? [prompt("awaited-tests", { tests: listOfNames(names) })] : [];
}

/** A case that leaves those tests failing is sent back once, since a later task may fix them. The last task must. */
export function stillFailingObjection(
  state: SessionState,
  task: Task,
  failure: CheckResult,
  mayInsist: boolean,
): Objection | undefined {
  if (task.red) return undefined;
  const isLast = state.listed.every((other) => !isUnfinished(other) || other.id === task.id);
  if (isLast) return commandObjection("check", failure, ", and no later task is left to make its tests pass");
  const text = prompt("still-failing", { command: failure.command });
  return mayInsist ? undefined : { why: "red_tests", text, output: failure.output };
}

/** A change may never keep the awaited tests from running, as by narrowing the test script, in place of passing them. */
export function hiddenTestsObjection({ completed }: SessionState, found: Found[]): Objection | undefined {
  const { names } = awaitedTests(completed);
  const old = found.find((one) => one.kind === "old_tests_fail")?.facts;
  const hidden = old?.failing.filter((name) => names.includes(oneLine(name, 200))) ?? [];
  if (hidden.length === 0) return undefined;
  return {
    why: "red_tests",
    text: prompt("awaited-tests-hidden", { tests: listOfNames(hidden) }),
    output: old?.output,
  };
}
