// What the repository's own CI says of a commit: its check runs and its commit statuses.
import * as z from "zod";
import { paragraphs } from "../../support/index.ts";
import { type Forge, unlessAbsent } from "./forge.ts";

const text = z.string().nullish();

const checkRunSchema = z.object({
  id: z.int(),
  name: z.string(),
  conclusion: text,
  details_url: text,
  html_url: text,
  app: z.object({ slug: text }).nullish(),
  check_suite: z.object({ id: z.int() }).nullish(),
  output: z.object({ title: text, summary: text, text }).nullish(),
});

const statusSchema = z.object({ context: z.string(), state: z.string(), description: text, target_url: text });

export interface CiJob {
  name: string;
  result: "red" | "undecided" | "green";
  url: string;
  /** What the job says of itself. */
  account: string;
  /** Where its log is, if GitHub Actions ran it. */
  logPath?: string;
}

function resultOf(word?: string | null): CiJob["result"] {
  if (word === "success") return "green";
  return ["failure", "timed_out", "error"].includes(word ?? "") ? "red" : "undecided";
}

export async function ciJobsOn(forge: Forge, commit: string): Promise<CiJob[]> {
  const runs = await forge.list(`commits/${commit}/check-runs`, checkRunSchema, "check_runs");
  const statuses = (await unlessAbsent(forge.list(`commits/${commit}/status`, statusSchema, "statuses"))) ?? [];
  // A job that was run again counts as it went the last time.
  const latest = new Map(runs.sort((a, b) => a.id - b.id).map((run) => [`${run.check_suite?.id} ${run.name}`, run]));
  return [
    ...[...latest.values()].map(({ id, name, conclusion, details_url, html_url, app, output }) => ({
      name,
      result: resultOf(conclusion),
      url: details_url ?? html_url ?? "",
      account: paragraphs(conclusion === "timed_out" && "It timed out.", output?.title, output?.summary, output?.text),
      logPath: app?.slug === "github-actions" ? `actions/jobs/${id}/logs` : undefined,
    })),
    ...statuses.map(({ context, state, description, target_url }) => ({
      name: context,
      result: resultOf(state),
      url: target_url ?? "",
      account: description ?? "",
    })),
  ];
}
