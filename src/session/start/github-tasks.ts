import { dirname, resolve } from "node:path";
import type { Config } from "../../config/index.ts";
import { type Repository, requireRepository } from "../../git/index.ts";
import { doneIssueMarks, gitHubSources, issuesToDo, requireGitHub } from "../../github/index.ts";
import type { AddedTask, SessionState } from "../../journal/index.ts";
import type { TaskSource } from "../../loops/index.ts";
import { warnVisibly } from "../../outputs/index.ts";
import { findSessions, remoteOf } from "../find/anywhere.ts";
import type { Invocation } from "../invocation.ts";

/** The issues that would run after the `last` session, with the warnings that a run would give. */
export async function issuesAfter(
  last: SessionState | undefined,
  { host }: Invocation,
  config: Config,
  repository: Repository,
): Promise<{ tasks: AddedTask[]; warnings: string[] }> {
  const warnings: string[] = [];
  const github = await requireGitHub(config, repository, host.clock);
  const warn = (text: string): void => void warnings.push(text);
  return { tasks: await issuesToDo({ github, config, warn }, last ? doneIssueMarks(last) : []), warnings };
}

/** Like `issuesAfter`, for the last session of a task file. */
export async function previewIssues(
  invocation: Invocation,
  config: Config,
  path: string,
): ReturnType<typeof issuesAfter> {
  const { host, options } = invocation;
  const repository = await requireRepository(options.repo ? resolve(host.cwd, options.repo) : dirname(path));
  const isOfFile = ({ taskFile }: { taskFile: string }): boolean => resolve(repository.root, taskFile) === path;
  const last = await findSessions(invocation, repository, await remoteOf(config, repository), isOfFile).next();
  return issuesAfter(last.value?.state, invocation, config, repository);
}

/** The sources of tasks that the settings turn on. */
export function sourcesOf({ host, screen }: Invocation, config: Config, repository: Repository): TaskSource[] {
  return gitHubSources(config, repository, host.clock, (text) => warnVisibly(host.env, screen, text));
}
