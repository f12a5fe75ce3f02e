import { dirname } from "node:path";
import { PLANNING, readContextFiles, recorderFor, repositoryMap, section, type TaskScope } from "../crew/index.ts";
import type { Git } from "../git/index.ts";
import { Budget, type Stop } from "../governor/index.ts";
import { taskState, withCapHint } from "../journal/index.ts";
import { Processes, Sandbox } from "../shell/index.ts";
import { bullets, inlineHints, messageOf, paragraphs, prettyJson, prompt, removeTree } from "../support/index.ts";
import { readPlan, Source } from "../tasks/index.ts";
import type { DraftPlan } from "../tools/index.ts";
import { stopFromError } from "./error-to-stop.ts";
import { workOnTask } from "./inner-loop.ts";
import type { Run } from "./run.ts";

const TASK = "plan";

/** What is wrong with a draft. Warnings count too, so that the worker fixes them before a user sees them. */
function objectionsTo(draft: DraftPlan): string {
  try {
    return readPlan(new Source("draft", Buffer.from(prettyJson(draft))))
      .warnings.map(inlineHints)
      .join("\n");
  } catch (error) {
    return messageOf(error);
  }
}

/** Has the worker read a repository and draft tasks, in the same loop and under the same caps as any task. */
export async function draftTasks(
  run: Pick<Run, "config" | "clock" | "governor" | "journal" | "crew"> & { git: Git },
  goal: string,
  { checks, hasApp }: { checks: string[]; hasApp: boolean },
): Promise<DraftPlan | Stop> {
  const { config, clock, governor, journal, crew, git } = run;
  const budget = new Budget(governor, TASK, governor.limits, taskState(journal.state, TASK).attempt);
  const runCommand = (): never => {
    throw new Error("planning runs no commands");
  };
  const sandbox = config.settings.workerAgent ? await Sandbox.ifWanted(config) : undefined;
  const store = `${git.folder}-sandbox`;
  const scope: TaskScope = {
    config,
    clock,
    governor,
    budget,
    tools: { git, signal: governor.signal, secrets: config.secrets, written: new Set<string>(), runCommand },
    granted: {},
    redirect: (env) => env,
    sandboxCommand: sandbox?.enclosure(store),
    guard: (commands) => commands(),
    processes: () => new Processes(dirname(git.folder)),
    record: recorderFor(run, TASK),
  };
  const shared = await readContextFiles(config.settings.contextFiles, (name) => git.fileAt("HEAD", name));
  const task = paragraphs(
    section("The repository", await repositoryMap(git)),
    section("Checks that every task must leave passing", bullets(checks)),
    hasApp && section("Pages", prompt("pages-planner")),
    "# The goal",
    goal,
  );
  const worker = crew.worker(scope, PLANNING, { shared, task });
  let accepted: DraftPlan | undefined;
  const consider = async (draft: DraftPlan): Promise<string | undefined> => {
    const objections = objectionsTo(draft);
    if (objections) return paragraphs("The draft is not valid. Correct this and submit it again:", objections);
    accepted = draft;
    return undefined;
  };
  const stop = await workOnTask(scope, worker, { consider }).catch((error: unknown) => stopFromError(error, governor));
  await worker.close();
  removeTree(store);
  return (
    accepted ??
    (stop && withCapHint(journal.state, stop)) ??
    governor.halt({ reason: "error", message: "planning ended without a draft" })
  );
}
