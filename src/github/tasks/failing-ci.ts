// With --fix-ci, the jobs that fail on the pull request become one task.

import { isDeepStrictEqual } from "node:util";
import { type AddedTask, branchOf, type CiReading, objectId, type SessionState } from "../../journal/index.ts";
import { openTasksOf, unusedTaskId, type WantedTasks } from "../../loops/index.ts";
import {
  bullets,
  clip,
  type Environment,
  fenced,
  firstOf,
  messageOf,
  oneLine,
  paragraphs,
  printable,
  prompt,
  withHint,
} from "../../support/index.ts";
import { type CiJob, ciJobsOn } from "../api/ci-jobs.ts";
import { openPullRequestFrom } from "../api/pull-requests.ts";
import { failuresInLog } from "./ci-log.ts";
import type { SourceContext } from "./context.ts";

const KIND = "ci";
const MOST_TRIES = 3;
/** How many of the newest commits are searched for CI results. */
const MOST_COMMITS = 20;
const MOST_LOGS = 8;
/** In characters, for the failures of all jobs together. */
const ROOM = 20_000;

/** Tilth's own job fails whenever a run stops early, so it is ignored. A matrix job has its values after the name. */
function isTilthsOwn({ name, url }: CiJob, { GITHUB_RUN_ID, GITHUB_JOB }: Environment): boolean {
  const job = name.replace(/ \(.*\)$/, "");
  return job.toLowerCase() === "tilth" || job === GITHUB_JOB || url.includes(`/actions/runs/${GITHUB_RUN_ID}/`);
}

/** One result for each job name, since several workflows may share a name. */
function judge(jobs: CiJob[], onBase: CiJob[], { ciTries }: SessionState): CiReading["jobs"] {
  const has = (among: CiJob[], name: string, result: CiJob["result"]): boolean =>
    among.some((job) => job.name === name && job.result === result);
  return [...new Set(jobs.map(({ name }) => name))].sort().map((name) => {
    const not_started = jobs.find((job) => job.name === name && job.notStarted)?.notStarted;
    if (not_started && !has(jobs, name, "red")) return { name, result: "undecided", not_started };
    if (!has(jobs, name, "red")) return { name, result: has(jobs, name, "undecided") ? "undecided" : "green" };
    if (has(onBase, name, "red")) return { name, result: "red_on_base" };
    return { name, result: (ciTries.get(name) ?? 0) >= MOST_TRIES ? "needs_person" : "red" };
  });
}

function isPlaceholder(commit: string, { tip, tasks }: SessionState): boolean {
  return commit !== tip && [...tasks.values()].some(({ placeholder }) => placeholder === commit);
}

/** CI results are outdated if a task has fixed that commit, or a later one, since. */
function isOutdated(commit: string, { completed, added }: SessionState): boolean {
  const place = completed.findIndex((task) => task.commit === commit);
  return completed.some(({ id }, index) => {
    const fixed = added.get(id)?.ci?.commit;
    return fixed !== undefined && (fixed === commit || (place >= 0 && index > place));
  });
}

async function failuresOf({ github, config, warn }: SourceContext, { name, summary, logPath }: CiJob): Promise<string> {
  try {
    return paragraphs(summary, logPath && failuresInLog(config.secrets.mask(await github.ci.download(logPath))));
  } catch (error) {
    github.signal.throwIfAborted();
    warn(`the log of ${oneLine(name, 100)} could not be read, so its task will not include it: ${messageOf(error)}`);
    return summary;
  }
}

async function taskToFix(context: SourceContext, id: string, commit: string, failing: CiJob[]): Promise<AddedTask> {
  const jobs = [...new Set(failing.map(({ name }) => name))];
  const shortNames = jobs.map((name) => oneLine(name, 100));
  const names = firstOf(shortNames, 30);
  const shown = failing.slice(0, MOST_LOGS);
  const reports: string[] = [];
  for (const job of shown) {
    const failures = clip(printable(await failuresOf(context, job)), Math.floor(ROOM / shown.length));
    reports.push(fenced(paragraphs(`Job: ${oneLine(job.name, 100)}`, failures || "No log is available.")));
  }
  return {
    id,
    title: oneLine(`Make CI pass: ${names.join(", ")}`, 60),
    description: prompt("ci-fails", {
      commit: commit.slice(0, 12),
      jobs: bullets(names),
      failures: paragraphs(...reports),
    }),
    criteria: ["The cause of each failure is fixed, and no job, test or rule is switched off or weakened"],
    ci: { commit, jobs },
  };
}

async function tasksFor(
  context: SourceContext,
  state: SessionState,
  reading: CiReading,
  jobs: CiJob[],
): Promise<AddedTask[]> {
  const resultOf = (name: string): string => reading.jobs.find((job) => job.name === name)?.result ?? "undecided";
  const isDropped = ({ id }: AddedTask): boolean => Boolean(state.tasks.get(id)?.dropped);
  const droppedJobs = [...state.added.values()].filter(isDropped).flatMap(({ ci }) => ci?.jobs ?? []);
  const failing = jobs.filter(
    ({ name, result }) => result === "red" && resultOf(name) === "red" && !droppedJobs.includes(name),
  );
  const open = openTasksOf(state, [KIND]).find((task) => !isDropped(task));
  if (open?.ci?.jobs.some((name) => ["red", "undecided"].includes(resultOf(name)))) {
    // Rewording a failed task resets its attempts, so it could be retried forever.
    const hasStarted = state.tasks.get(open.id)?.wording !== undefined;
    if (hasStarted || failing.every(({ name }) => open.ci?.jobs.includes(name))) return [open];
    return [await taskToFix(context, open.id, reading.commit, failing)];
  }
  return failing.length > 0 ? [await taskToFix(context, unusedTaskId(state, KIND), reading.commit, failing)] : [];
}

/** The newest commit on which a job has ended, or else the head. CI may be slower than the pushes, or skip some. */
async function newestResults(
  { github, config }: SourceContext,
  head: string,
  state: SessionState,
): Promise<{ commit: string; jobs: CiJob[] } | undefined> {
  const earlier = [
    state.tip,
    ...state.completed.toReversed().flatMap(({ commit }) => commit ?? []),
    state.ci?.commit ?? head,
  ];
  const commits = [...new Set([head, ...earlier.filter((commit) => commit !== state.base)])];
  const awaited = openTasksOf(state, [KIND]).flatMap(({ ci }) => ci?.jobs ?? []);
  let pending: { commit: string; jobs: CiJob[] } | undefined;
  for (const commit of commits.slice(0, MOST_COMMITS)) {
    if (isOutdated(commit, state)) break;
    const jobs = (await ciJobsOn(github, commit)).filter((job) => !isTilthsOwn(job, config.env));
    if (isPlaceholder(commit, state)) {
      // Unfinished work is expected to fail. It counts only when the jobs that a task waits on pass with it.
      const passes = (name: string): boolean => jobs.some((job) => job.name === name && job.result === "green");
      if (awaited.length > 0 && awaited.every(passes))
        return { commit, jobs: jobs.filter(({ result }) => result === "green") };
    } else if (jobs.some(({ result, notStarted }) => result !== "undecided" || notStarted)) return { commit, jobs };
    else if (commit === head) pending = { commit, jobs };
  }
  return pending;
}

export async function failingCiTasks(context: SourceContext, state: SessionState): Promise<WantedTasks | undefined> {
  const { github, warn } = context;
  const pull = await openPullRequestFrom(github, branchOf(state.start));
  const head = objectId.safeParse(pull?.headCommit).data;
  const results = head && (await newestResults(context, head, state));
  if (!results) return undefined;
  const { commit, jobs } = results;
  const onBase = jobs.some(({ result }) => result === "red")
    ? await ciJobsOn(github, pull?.baseCommit ?? state.base)
    : [];
  const reading = { commit, jobs: judge(jobs, onBase, state) };
  for (const { name, result, not_started } of reading.jobs)
    if (not_started) warn(`the job ${oneLine(name, 100)} never started, so no task is added for it: ${not_started}`);
    else if (result === "needs_person")
      warn(
        withHint(
          `the job ${oneLine(name, 100)} still fails after ${MOST_TRIES} tries`,
          'fix it yourself, or say how with `tilth note "..."`',
        ),
      );
  const learnt = isDeepStrictEqual(reading, state.ci) ? [] : [{ type: "ci_read" as const, ci: reading }];
  return { kinds: [KIND], tasks: await tasksFor(context, state, reading, jobs), learnt };
}
