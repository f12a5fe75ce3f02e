import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { Environment } from "../support/secrets.ts";

/** The folder of Tilth's settings and sessions. */
export function tilthHome(env: Environment, flag?: string): string {
  const chosen = flag?.trim() || env.TILTH_HOME?.trim() || join(homedir(), ".tilth");
  return resolve(chosen.replace(/^~(?=\/|$)/, homedir()));
}
