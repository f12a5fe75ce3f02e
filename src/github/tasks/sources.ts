// The sources of tasks that are on GitHub.

import type { Config, SettingKey } from "../../config/index.ts";
import type { Repository } from "../../git/index.ts";
import type { AddedTask, SessionState } from "../../journal/index.ts";
import type { TaskSource, WantedTasks } from "../../loops/index.ts";
import { type Clock, messageOf } from "../../support/index.ts";
import type { GitHub } from "../api/client.ts";
import { requireGitHub, type SourceContext } from "./context.ts";
import { failingCiTasks } from "./failing-ci.ts";
import { issueTasks } from "./issues.ts";
import { reviewTasks } from "./reviews.ts";

interface Source {
  setting: SettingKey;
  /** Names the source in the warning that it could not be read. */
  name: string;
  read(context: SourceContext, state: SessionState): Promise<WantedTasks | undefined>;
}

const SOURCES: Source[] = [
  { setting: "fixCi", name: "CI's results", read: failingCiTasks },
  { setting: "reviews", name: "the reviews", read: reviewTasks },
  { setting: "issues", name: "the issues", read: issueTasks },
];

/** The journal stores tasks with secrets masked, so an unmasked task would look reworded. */
function masked({ secrets }: Config, task: AddedTask): AddedTask {
  const mask = (text: string): string => secrets.mask(text);
  return { ...task, title: mask(task.title), description: mask(task.description), criteria: task.criteria.map(mask) };
}

/**
 * The sources that are turned on. Each reads GitHub on its first call, and again only after a worker has taken turns.
 */
export function gitHubSources(
  config: Config,
  repository: Repository,
  clock: Clock,
  say: (warning: string) => void,
): TaskSource[] {
  const said = new Set<string>();
  const warn = (text: string): void => {
    if (!said.has(text)) say(config.secrets.mask(text));
    said.add(text);
  };
  let github: GitHub | undefined;
  return SOURCES.filter(({ setting }) => config.settings[setting]).map(({ name, read }) => {
    let readAt: number | undefined;
    return async (state, signal) => {
      if (readAt === state.iterations) return undefined;
      readAt = state.iterations;
      try {
        github ??= await requireGitHub(config, repository, clock);
        github.signal = signal ?? github.signal;
        const wanted = await read({ github, config, warn }, state);
        return wanted && { ...wanted, tasks: wanted.tasks.map((task) => masked(config, task)) };
      } catch (error) {
        if (!signal?.aborted) warn(`${name} could not be read, so no task is added or withdrawn: ${messageOf(error)}`);
        return undefined;
      }
    };
  });
}
