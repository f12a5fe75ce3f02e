// The results of the repository's own CI for a commit: its check runs and its commit statuses.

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
/** GitHub's messages for a job that got no runner. They are used when the server does not list a job's steps. */
const NOT_STARTED = /job was not (started|acquired)|failed to be acquired/i;

const statusSchema = z.object({ context: z.string(), state: z.string(), description: text, target_url: text });

export interface CiJob {
  name: string;
  result: "red" | "undecided" | "green";
  url: string;
  /** The job's own description of its result. */
  summary: string;
  /** The API path of the job's log, if GitHub Actions ran the job. */
  logPath?: string;
  /** Why the job failed before any step ran, if it did. No code change can fix that, so it counts as undecided. */
  notStarted?: string;
}

function resultOf(word?: string | null): CiJob["result"] {
  if (word === "success") return "green";
  return ["failure", "timed_out", "error"].includes(word ?? "") ? "red" : "undecided";
}

type CheckRun = z.infer<typeof checkRunSchema>;

/** A failed job's error annotations. They only add to the log, so it is fine if the token cannot read them. */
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
    summary: paragraphs(conclusion === "timed_out" && "It timed out.", output?.title, output?.summary, output?.text),
    logPath: app?.slug === "github-actions" ? `actions/jobs/${id}/logs` : undefined,
  };
  if (job.result !== "red") return job;
  return github.once(`job ${id} ${conclusion}`, async () => {
    const notes = await annotationsOf(github, run);
    const steps = job.logPath && (await github.get(`actions/jobs/${id}`, stepsSchema).catch(() => undefined))?.steps;
    const hasStarted = steps
      ? steps.some(({ conclusion }) => conclusion && conclusion !== "skipped")
      : !NOT_STARTED.test(notes);
    if (hasStarted) return { ...job, summary: paragraphs(job.summary, notes) };
    return { ...job, result: "undecided", notStarted: oneLine(notes, 400) || "GitHub gave no reason" };
  });
}

export async function ciJobsOn({ ci: github }: GitHub, commit: string): Promise<CiJob[]> {
  const runs = await github.list(`commits/${commit}/check-runs`, checkRunSchema, "check_runs");
  const statuses = (await unlessAbsent(github.list(`commits/${commit}/status`, statusSchema, "statuses"))) ?? [];
  // For a job that was run again, only the latest result counts.
  const latest = new Map(runs.sort((a, b) => a.id - b.id).map((run) => [`${run.check_suite?.id} ${run.name}`, run]));
  const jobs: CiJob[] = [];
  for (const run of latest.values()) jobs.push(await jobOf(github, run));
  return [
    ...jobs,
    ...statuses.map(({ context, state, description, target_url }) => ({
      name: context,
      result: resultOf(state),
      url: target_url ?? "",
      summary: description ?? "",
    })),
  ];
}
