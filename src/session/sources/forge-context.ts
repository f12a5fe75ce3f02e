import type { Config } from "../../config/index.ts";
import type { Repository } from "../../git/index.ts";
import { Forge, hostedAt } from "../../remote/index.ts";
import { type Clock, UserError } from "../../support/index.ts";
import { remoteNamed } from "../find/anywhere.ts";

/** What a source on GitHub works with. */
export interface ForgeContext {
  forge: Forge;
  config: Config;
  warn(text: string): void;
}

/** The repository behind the session's remote, or else behind origin. With neither, GITHUB_REPOSITORY may name it. */
export async function requireForge(config: Config, repository: Repository, clock: Clock): Promise<Forge> {
  const remote = await remoteNamed(config, repository, config.settings.remote ?? "origin").catch(() => undefined);
  const forge = Forge.reach(config, clock, repository.root, remote && hostedAt(remote.url));
  if (!forge) throw new UserError("GitHub is out of reach. It takes a remote there, and either GITHUB_TOKEN or gh.");
  return forge;
}
