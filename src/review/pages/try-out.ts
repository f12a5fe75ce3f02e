import { mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { makeSharedClone, readCheckoutStatus } from "../../git/index.ts";
import { describePageView, newSessionId, Session } from "../../journal/index.ts";
import { Sandbox } from "../../shell/index.ts";
import { clip, removeTree, UserError } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";
import { pathsToCopy, Workspace, type WorkspaceOptions } from "../../workspace/index.ts";
import { describeFailure } from "../proof/runs/checks.ts";
import { lookAtApp, serveNeverWorked } from "./app.ts";
import { findBrowser } from "./find-browser.ts";

export type TryOutParts = Pick<WorkspaceOptions, "config" | "clock" | "repository">;

/** For `doctor`: sets up a copy of the last commit, since the user's checkout is only read, and opens the app's first page. */
export async function tryOutApp(parts: TryOutParts, plan: Plan, serve: string): Promise<string> {
  const { config, clock, repository } = parts;
  const browser = findBrowser(config);
  const { head } = await readCheckoutStatus(repository);
  const copied = pathsToCopy(repository.root, [...plan.copy, ...config.settings.copy], config.secrets);
  const [sandbox, { signal }] = [await Sandbox.ifWanted(config), new AbortController()];
  const session = new Session(realpathSync(mkdtempSync(join(tmpdir(), "tilth-doctor-"))), newSessionId(clock.now()));
  const options = { session, sandbox, signal, granted: plan.requires.env, guarded: { copied }, tip: () => head };
  const workspace = await Workspace.open({ ...parts, ...options });
  const { shells } = workspace;
  try {
    mkdirSync(session.worktree, { recursive: true });
    const git = await makeSharedClone(workspace.git, repository.gitDir, session.worktree, head);
    await workspace.addSubmodulesAndCopies({ git, folder: git.folder });
    await shells.slots.claim(git.folder);
    const shell = shells.open(git, [], { forSetup: true });
    for (const command of [...plan.setup, ...config.settings.setup]) {
      const result = await shell.run(command, config.settings.checkTimeoutSeconds, {
        endsWithTilth: true,
        subfolder: plan.directory,
      });
      if (!result.ok)
        throw new UserError(`The setup command ${describeFailure(result)}: ${command}\n${clip(result.output, 4000)}`);
    }
    const app = { config, clock, signal, shells, plan, granted: [], pictures: session.pictures() };
    const views = await lookAtApp(app, git.folder, ["/"]);
    if (!Array.isArray(views)) throw serveNeverWorked(serve, views);
    return `the app starts, and ${browser} opens it${views[0] ? ` (${describePageView(views[0])})` : ""}`;
  } finally {
    await shells.endProcesses();
    shells.slots.releaseAll();
    removeTree(session.home);
  }
}
