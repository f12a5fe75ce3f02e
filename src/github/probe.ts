// For `tilth doctor`: the reads that --fix-ci and --reviews will make.

import * as z from "zod";
import { ciJobsOn } from "./api/ci-jobs.ts";
import type { GitHub } from "./api/client.ts";
import { currentName } from "./api/pull-requests.ts";
import { isByWriter } from "./api/writers.ts";

const readPulls = (github: GitHub): Promise<unknown> => github.get("pulls?per_page=1", z.unknown());

export async function probeCi(github: GitHub): Promise<string> {
  const { default_branch: branch } = await github.get("", z.object({ default_branch: z.string() }));
  await readPulls(github);
  await ciJobsOn(github, encodeURIComponent(branch));
  await github.ci.get("actions/runs?per_page=1", z.unknown());
  return "pull requests, check runs, statuses and workflow runs can be read";
}

export async function probeReviews(github: GitHub): Promise<string> {
  await readPulls(github);
  const [login = ""] = (await currentName(github)).split("/");
  await isByWriter(github, { id: 0, user: { login } });
  return "pull requests, and who has write access, can be read";
}
