import { tilthHome } from "../config/index.ts";
import type { Summary } from "../journal/index.ts";
import type { Viewpoint } from "../outputs/index.ts";
import type { Environment } from "../support/index.ts";

/** Where the viewer was started. */
export interface ViewerHost {
  home: string;
  env: Environment;
}

/** A command from the page may be pasted into any terminal, in any folder, with or without TILTH_HOME. */
export function anyTerminal({ home, env }: ViewerHost, { repo }: Summary): Viewpoint {
  return { repo, home: home === tilthHome({}) && home === tilthHome(env) ? undefined : home };
}
