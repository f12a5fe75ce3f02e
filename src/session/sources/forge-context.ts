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

/** The repository behind the session's remote, or else behind origin. */
export async function requireForge(config: Config, repository: Repository, clock: Clock): Promise<Forge> {
  const { url } = await remoteNamed(config, repository, config.settings.remote ?? "origin");
  const forge = Forge.reach(config, clock, repository.root, hostedAt(url));
  if (!forge) throw new UserError("This needs a repository on GitHub, and either GITHUB_TOKEN or gh.");
  return forge;
}
