// With --final-review, the evaluator reads the whole branch once the tasks are done. An objection becomes a task.

import type { Checker } from "../../checks/index.ts";
import type { Settings } from "../../config/index.ts";
import { type Brief, section } from "../../crew/index.ts";
import { commonAncestor, diffFrom, type FileDiff, pathsOf, treeOf } from "../../git/index.ts";
import { Halted } from "../../governor/index.ts";
import { type EventOf, isFinished, type SessionState, type TaskState, taskState } from "../../journal/index.ts";
import { TaskWork } from "../../landing/index.ts";
import { askEvaluator, ContextFiles } from "../../review/index.ts";
import { bullets, fenced, firstOf, isUnder, oneLine, paragraphs, prompt } from "../../support/index.ts";
import { describeVerdict, type Verdict } from "../../tools/index.ts";
import { type DiffView, maskDiff, shortenDiff } from "../../workspace/index.ts";
import type { Run } from "../run.ts";
import { withChecker } from "../session-checks.ts";
import { taskScopeFor } from "../task-scope.ts";
import { bareTask } from "./task-list.ts";
import { unusedTaskId, wantTasks } from "./task-sources.ts";

/** The review's calls are counted under this id, which is no task's. */
const REVIEW = bareTask({ id: "final-review", title: "The whole branch", description: "", criteria: [] });

/** Tasks that only fix the branch are not new work, so they do not cause another final review. */
const FIX_TASK = /^(final|proof|merge|ci)-\d+$/;

export function needsFinalReview(state: SessionState, { finalReview }: Settings): boolean {
  const covered = new Set(state.finalReview?.covers);
  const isNew = ({ id }: TaskState): boolean => !covered.has(id) && !(state.added.has(id) && FIX_TASK.test(id));
  return finalReview && state.tip !== state.base && isFinished(state) && state.completed.some(isNew);
}

export async function reviewWholeBranch(run: Run): Promise<void> {
  const { state, journal, config, governor } = run;
  if (needsFinalReview(state, config.settings)) {
    const stop = governor.beforeTask();
    if (stop) throw new Halted(stop);
    journal.say("the evaluator reads the whole branch");
    const { verdict, partial } = await withChecker(run, (checker) => judgeBranch(run, checker));
    const task = verdict.verdict === "reject" ? unusedTaskId(state, "final") : undefined;
    const covers = state.completed.map(({ id }) => id);
    journal.record({ type: "branch_reviewed", review: { commit: state.tip, verdict, task, partial }, covers });
  }
  // Read the verdict from the journal, so that a crash after the review still leads to the task.
  const { task: id, verdict } = state.finalReview?.review ?? {};
  if (!id || !verdict || state.added.has(id)) return;
  const description = prompt("final-objection", { verdict: describeVerdict(verdict) });
  const criteria = [verdict.next_step ?? verdict.concern];
  wantTasks(run, {
    kinds: ["final"],
    tasks: [{ id, title: "Fix what the final review found", description, criteria }],
  });
}

async function judgeBranch(run: Run, checker: Checker): Promise<{ verdict: Verdict; partial?: PartialReading }> {
  const { state, workspace, config } = run;
  const main = await workspace.main();
  const work = new TaskWork(run, main, { ...taskState(state, REVIEW.id), work: { base: state.tip } });
  const shell = workspace.shells.open(main, []);
  const scope = taskScopeFor(run, REVIEW, work, shell);
  const contextFiles = new ContextFiles(run, work);
  const files = maskDiff(await changesOfBranch(run), config.secrets);
  const tasks = state.completed.map(({ id, title }) => oneLine(`${id}: ${title}`, 200));
  const others = state.listed
    .filter(({ commit }) => !commit)
    .map(({ id, title, status }) => oneLine(`${id} (${status}): ${title}`, 200));
  const [shared, rules] = [await contextFiles.sharedBrief(), await contextFiles.rulesAbove(pathsOf(files))];
  let view = shortenDiff(files);
  const brief = (limit?: number): Brief => {
    view = shortenDiff(files, limit);
    const task = paragraphs(
      rules,
      prompt("final-review"),
      section("The tasks on this branch", bullets(firstOf(tasks, 200))),
      section("Tasks that were done before it, or that the user does not want", bullets(firstOf(others, 200))),
      section("The diff", fenced(view.text, "diff")),
    );
    return { shared, task };
  };
  // Use the committed tree, since the worktree may contain the user's edits.
  const question = { base: state.tip, tree: await treeOf(main.git, state.tip), brief };
  const verdict = await askEvaluator({ ...run, work, contextFiles, checker, scope }, question).finally(() =>
    shell.close(),
  );
  return { verdict, partial: view.clipped.length > 0 ? partRead(files, view) : undefined };
}

type PartialReading = NonNullable<EventOf<"branch_reviewed">["review"]["partial"]>;

function partRead(files: FileDiff[], { text, clipped }: DiffView): PartialReading {
  const linesIn = (diff: string): number => diff.match(/^(?!(\+\+\+|---) ("?[ab]\/|\/dev\/null))[+-]/gm)?.length ?? 0;
  const lines = files.reduce((sum, { patch }) => sum + linesIn(patch), 0);
  return { lines_shown: linesIn(text), lines, files_not_read: clipped.map(({ path }) => path) };
}

/** The branch's diff, without the task file and without what was merged in from the followed branch. */
async function changesOfBranch({ workspace, state, upstream, config }: Run): Promise<FileDiff[]> {
  const { git, guarded } = workspace;
  const followed = config.settings.follow && (await upstream.latest());
  const from = (followed && (await commonAncestor(git, state.tip, followed))) || state.base;
  const { files } = await diffFrom((await workspace.main()).git, from, state.tip);
  return files.filter(({ path }) => !isUnder(guarded.taskFile, path));
}
