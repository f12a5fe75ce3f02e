import { homedir } from "node:os";
import { join } from "node:path";
import type { Config } from "../config/index.ts";
import { findProgram, UserError, words } from "../support/index.ts";

const PROGRAMS = words(
  "google-chrome google-chrome-stable chromium chromium-browser chrome microsoft-edge microsoft-edge-stable",
);
const LINUX_PLACES = words(
  "/opt/google/chrome/chrome /opt/microsoft/msedge/msedge /usr/bin/chromium /usr/bin/chromium-browser /snap/bin/chromium",
);
const MAC_APPS = ["Google Chrome", "Chromium", "Microsoft Edge"].map(
  (name) => `Applications/${name}.app/Contents/MacOS/${name}`,
);

export const BROWSER_HINT =
  'install Chrome, Chromium or Edge, name one in TILTH_BROWSER, or remove "serve" from the task file';

/** The installed browser's program. */
export function findBrowser({ settings: { browser }, env }: Config): string {
  const macPlaces = ["/", env.HOME ?? homedir()].flatMap((root) => MAC_APPS.map((app) => join(root, app)));
  const names = browser ? [browser] : [...PROGRAMS, ...LINUX_PLACES, ...macPlaces];
  const found = names.map((name) => findProgram(name, env, "/")).find(Boolean);
  if (found) return found;
  const cause = browser
    ? `TILTH_BROWSER is ${browser}, which is not a program on the PATH or at an absolute path`
    : "No browser was found to open pages in";
  throw new UserError(`${cause}.`, BROWSER_HINT);
}
