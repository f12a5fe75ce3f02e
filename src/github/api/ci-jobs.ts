// What the repository's own CI says of a commit: its check runs and its commit statuses.

import * as z from "zod";
import { oneLine, paragraphs } from "../../support/index.ts";
import { type GitHub, unlessAbsent } from "./client.ts";

const text = z.string().nullish();

const checkRunSchema = z.object({
  id: z.int(),
  name: z.string(),
  conclusion: text,
  details_url: text,
  html_url: text,
  app: z.object({ slug: text }).nullish(),
  check_suite: z.object({ id: z.int() }).nullish(),
  output: z.object({ title: text, summary: text, text, annotations_count: z.int().nullish() }).nullish(),
});

const annotationSchema = z.object({ annotation_level: text, path: text, start_line: z.int().nullish(), message: text });
const stepsSchema = z.object({ steps: z.array(z.object({ conclusion: text })).optional() }).catch({});
/** GitHub's words for a job that got no runner, for a server that does not list a job's steps. */
const NOT_STARTED = /job was not (started|acquired)|failed to be acquired/i;

const statusSchema = z.object({ context: z.string(), state: z.string(), description: text, target_url: text });

export interface CiJob {
  name: string;
  result: "red" | "undecided" | "green";
  url: string;
  /** What the job says of itself. */
  account: string;
  /** Where its log is, if GitHub Actions ran it. */
  logPath?: string;
  /** Why it failed before any step ran, if it did. No change of code can fix that, so it counts as undecided. */
  notStarted?: string;
}

function resultOf(word?: string | null): CiJob["result"] {
  if (word === "success") return "green";
  return ["failure", "timed_out", "error"].includes(word ?? "") ? "red" : "undecided";
}

type CheckRun = z.infer<typeof checkRunSchema>;

/** What GitHub notes beside a failed job. They only add to its log, so a token that cannot read them goes without. */
async function annotationsOf(github: GitHub, { id, output }: CheckRun): Promise<string> {
  if (output?.annotations_count === 0) return "";
  const all = await github.list(`check-runs/${id}/annotations`, annotationSchema).catch(() => []);
  return all
    .filter(({ annotation_level: level }) => level !== "notice" && level !== "warning")
    .map(({ path, start_line, message }) =>
      path && path !== ".github" ? `${path}:${start_line}: ${message}` : message,
    )
    .join("\n");
}

async function jobOf(github: GitHub, run: CheckRun): Promise<CiJob> {
  const { id, name, conclusion, details_url, html_url, app, output } = run;
  const job: CiJob = {
    name,
    result: resultOf(conclusion),
    url: details_url ?? html_url ?? "",
    account: paragraphs(conclusion === "timed_out" && "It timed out.", output?.title, output?.summary, output?.text),
    logPath: app?.slug === "github-actions" ? `actions/jobs/${id}/logs` : undefined,
  };
  if (job.result !== "red") return job;
  return github.once(`job ${id} ${conclusion}`, async () => {
    const notes = await annotationsOf(github, run);
    const steps = job.logPath && (await github.get(`actions/jobs/${id}`, stepsSchema).catch(() => undefined))?.steps;
    const hasStarted = steps
      ? steps.some(({ conclusion }) => conclusion && conclusion !== "skipped")
      : !NOT_STARTED.test(notes);
    if (hasStarted) return { ...job, account: paragraphs(job.account, notes) };
    return { ...job, result: "undecided", notStarted: oneLine(notes, 400) || "GitHub gave no reason" };
  });
}

export async function ciJobsOn({ ci: github }: GitHub, commit: string): Promise<CiJob[]> {
  const runs = await github.list(`commits/${commit}/check-runs`, checkRunSchema, "check_runs");
  const statuses = (await unlessAbsent(github.list(`commits/${commit}/status`, statusSchema, "statuses"))) ?? [];
  // A job that was run again counts as it went the last time.
  const latest = new Map(runs.sort((a, b) => a.id - b.id).map((run) => [`${run.check_suite?.id} ${run.name}`, run]));
  const jobs: CiJob[] = [];
  for (const run of latest.values()) jobs.push(await jobOf(github, run));
  return [
    ...jobs,
    ...statuses.map(({ context, state, description, target_url }) => ({
      name: context,
      result: resultOf(state),
      url: target_url ?? "",
      account: description ?? "",
    })),
  ];
}
