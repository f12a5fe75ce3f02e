// With --fix-ci, the jobs that are red on the pull request's head are one task.

import { isDeepStrictEqual } from "node:util";
import { type AddedTask, branchOf, type CiReading, objectId, type SessionState } from "../../journal/index.ts";
import { openTasksOf, unusedTaskId, type WantedTasks } from "../../loops/index.ts";
import { type CiJob, ciJobsOn, pullRequestsFrom } from "../../remote/index.ts";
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
} from "../../support/index.ts";
import { failuresInLog } from "./ci-log.ts";
import type { ForgeContext } from "./forge-context.ts";

const KIND = "ci";
const MOST_TRIES = 3;
const MOST_LOGS = 8;
/** In characters, for the failures of all jobs together. */
const ROOM = 20_000;

/** The job that runs Tilth fails whenever a night stops early. A matrix puts its values after the name. */
function isTilthsOwn({ name, url }: CiJob, { GITHUB_RUN_ID, GITHUB_JOB }: Environment): boolean {
  const job = name.replace(/ \(.*\)$/, "");
  return job.toLowerCase() === "tilth" || job === GITHUB_JOB || url.includes(`/actions/runs/${GITHUB_RUN_ID}/`);
}

/** One result for each name, which several workflows may share. */
function judge(jobs: CiJob[], onBase: CiJob[], { ciTries }: SessionState): CiReading["jobs"] {
  const has = (among: CiJob[], name: string, result: CiJob["result"]): boolean =>
    among.some((job) => job.name === name && job.result === result);
  return [...new Set(jobs.map(({ name }) => name))].sort().map((name) => {
    if (!has(jobs, name, "red")) return { name, result: has(jobs, name, "undecided") ? "undecided" : "green" };
    if (has(onBase, name, "red")) return { name, result: "red_on_base" };
    return { name, result: (ciTries.get(name) ?? 0) >= MOST_TRIES ? "needs_person" : "red" };
  });
}

/** What CI says of unfinished work, or of a commit that has had its fix since, decides nothing. */
function isOutdated(commit: string, { tip, tasks, completed, added }: SessionState): boolean {
  if (commit !== tip && [...tasks.values()].some(({ placeholder }) => placeholder === commit)) return true;
  const place = completed.findIndex((task) => task.commit === commit);
  return completed.some(({ id }, index) => {
    const fixed = added.get(id)?.ci?.commit;
    return fixed !== undefined && (fixed === commit || (place >= 0 && index > place));
  });
}

async function failuresOf({ forge, config, warn }: ForgeContext, { name, account, logPath }: CiJob): Promise<string> {
  try {
    return paragraphs(account, logPath && failuresInLog(config.secrets.mask(await forge.download(logPath))));
  } catch (error) {
    forge.signal.throwIfAborted();
    warn(`the log of ${oneLine(name, 100)} could not be read, so its task goes without: ${messageOf(error)}`);
    return account;
  }
}

async function taskToFix(context: ForgeContext, id: string, commit: string, red: CiJob[]): Promise<AddedTask> {
  const jobs = [...new Set(red.map(({ name }) => name))];
  const names = firstOf(
    jobs.map((name) => oneLine(name, 100)),
    30,
  );
  const shown = red.slice(0, MOST_LOGS);
  const accounts: string[] = [];
  for (const job of shown) {
    const failures = clip(printable(await failuresOf(context, job)), Math.floor(ROOM / shown.length));
    accounts.push(fenced(paragraphs(`Job: ${oneLine(job.name, 100)}`, failures || "It left no log here.")));
  }
  return {
    id,
    title: oneLine(`Make CI pass: ${names.join(", ")}`, 60),
    description: prompt("ci-red", {
      commit: commit.slice(0, 12),
      jobs: bullets(names),
      failures: paragraphs(...accounts),
    }),
    criteria: ["The cause of each failure is mended, and no job, test or rule is switched off or weakened"],
    ci: { commit, jobs },
  };
}

async function tasksFor(
  context: ForgeContext,
  state: SessionState,
  reading: CiReading,
  jobs: CiJob[],
): Promise<AddedTask[]> {
  const resultOf = (name: string): string => reading.jobs.find((job) => job.name === name)?.result ?? "undecided";
  const isDropped = ({ id }: AddedTask): boolean => Boolean(state.tasks.get(id)?.dropped);
  const leftToPeople = [...state.added.values()].filter(isDropped).flatMap(({ ci }) => ci?.jobs ?? []);
  const red = jobs.filter(
    ({ name, result }) => result === "red" && resultOf(name) === "red" && !leftToPeople.includes(name),
  );
  const open = openTasksOf(state, [KIND]).find((task) => !isDropped(task));
  if (open?.ci?.jobs.some((name) => ["red", "undecided"].includes(resultOf(name)))) {
    // New words would give a task that has failed new attempts, without end.
    const hasStarted = state.tasks.get(open.id)?.wording !== undefined;
    if (hasStarted || red.every(({ name }) => open.ci?.jobs.includes(name))) return [open];
    return [await taskToFix(context, open.id, reading.commit, red)];
  }
  return red.length > 0 ? [await taskToFix(context, unusedTaskId(state, KIND), reading.commit, red)] : [];
}

export async function redCiTasks(context: ForgeContext, state: SessionState): Promise<WantedTasks | undefined> {
  const { forge, config, warn } = context;
  const pull = (await pullRequestsFrom(forge, branchOf(state.start))).find(({ open }) => open);
  const commit = objectId.safeParse(pull?.headCommit).data;
  if (!commit || isOutdated(commit, state)) return undefined;
  const jobs = (await ciJobsOn(forge, commit)).filter((job) => !isTilthsOwn(job, config.env));
  const onBase = jobs.some(({ result }) => result === "red")
    ? await ciJobsOn(forge, pull?.baseCommit ?? state.base)
    : [];
  const reading = { commit, jobs: judge(jobs, onBase, state) };
  for (const { name, result } of reading.jobs)
    if (result === "needs_person")
      warn(`the job ${oneLine(name, 100)} is still red after ${MOST_TRIES} tries. Mend it, or say how with tilth note`);
  const learnt = isDeepStrictEqual(reading, state.ci) ? [] : [{ type: "ci_read" as const, ci: reading }];
  return { kinds: [KIND], tasks: await tasksFor(context, state, reading, jobs), learnt };
}
