import { mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type CommandShell, Setup, setupFailure, termsOf } from "../checks/index.ts";
import { makeSharedClone, readCheckoutStatus } from "../git/index.ts";
import { describePageView } from "../results/index.ts";
import { Sandbox } from "../shell/index.ts";
import { removeTree } from "../support/index.ts";
import type { Plan } from "../tasks/index.ts";
import { pathsToCopy, Workspace, type WorkspaceOptions } from "../workspace/index.ts";
import { lookAtApp, serveNeverWorked } from "./app.ts";
import { findBrowser } from "./find-browser.ts";

/** For `doctor`: sets up a copy of the last commit, since the user's checkout is only read, and opens the app's first page. */
export async function tryOutApp(
  parts: Pick<WorkspaceOptions, "config" | "clock" | "repository">,
  plan: Plan,
): Promise<string> {
  const { config, clock, repository } = parts;
  const [browser, terms] = [findBrowser(config), termsOf(plan, config.settings)];
  const { head } = await readCheckoutStatus(repository);
  const copied = pathsToCopy(repository.root, [...plan.copy, ...config.settings.copy], config.secrets);
  const [sandbox, { signal }] = [await Sandbox.ifWanted(config), new AbortController()];
  const home = realpathSync(mkdtempSync(join(tmpdir(), "tilth-doctor-")));
  const path = (...names: string[]): string => join(home, ...names);
  const session = { id: "doctor", branch: "doctor", worktree: path("workspace"), path };
  const options = { session, sandbox, signal, granted: plan.requires.env, guarded: { copied }, tip: () => head };
  const workspace = await Workspace.open({ ...parts, ...options });
  const { shells } = workspace;
  try {
    mkdirSync(session.worktree);
    const git = await makeSharedClone(workspace.git, repository.gitDir, session.worktree, head);
    await workspace.addSubmodulesAndCopies({ git, folder: git.folder });
    await shells.slots.claim(git.folder);
    const shell = await shells.openForSetup(git);
    // These commands end with Tilth, since no later run would clean up after a killed `tilth doctor`.
    const run: CommandShell["run"] = (command, seconds, more) =>
      shell.run(command, seconds, { ...more, endsWithTilth: true });
    const setup = new Setup({ config, workspace, progress: () => {}, recordsFolder: home }, terms);
    const failure = await setup.runIn({ folder: git.folder, run });
    if (failure) throw setupFailure(failure, "tilth doctor");
    const views = await lookAtApp({ config, clock, signal, shells, terms }, git.folder, ["/"]);
    if (!Array.isArray(views)) throw serveNeverWorked(terms, views);
    return `the app starts, and ${browser} opens it${views[0] ? ` (${describePageView(views[0])})` : ""}`;
  } finally {
    await shells.endProcesses();
    shells.slots.releaseAll();
    removeTree(home);
  }
}
