import type { Config } from "../../config/index.ts";
import { type Repository, usersGit } from "../../git/index.ts";
import { Remote } from "../../remote/index.ts";
import { type Clock, UserError } from "../../support/index.ts";
import { GitHub } from "../api/client.ts";
import { hostedAt } from "../api/hosting.ts";

/** What a source on GitHub works with. */
export interface SourceContext {
  github: GitHub;
  config: Config;
  warn(text: string): void;
}

/** The repository behind the session's remote, or else behind origin. With neither, GITHUB_REPOSITORY may name it. */
export async function requireGitHub(config: Config, repository: Repository, clock: Clock): Promise<GitHub> {
  const git = usersGit(repository.root, config.env);
  const remote = await Remote.named(git, config.settings.remote ?? "origin").catch(() => undefined);
  const github = GitHub.reach(config, clock, repository.root, remote && hostedAt(remote.url, config.env));
  if (!github)
    throw new UserError(
      "GitHub is out of reach.",
      "add a remote on GitHub, and either set GITHUB_TOKEN or run `gh auth login`",
    );
  return github;
}
