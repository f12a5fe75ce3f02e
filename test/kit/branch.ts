import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { Checker, checkWork, SharedChecks, termsOf } from "../../src/checks/index.ts";
import { resolveConfig } from "../../src/config/index.ts";
import { diffFrom, requireRepository } from "../../src/git/index.ts";
import { prove } from "../../src/proof/index.ts";
import { systemClock } from "../../src/support/index.ts";
import { Workspace } from "../../src/workspace/index.ts";
import { gitIn, put, scratch } from "./project.ts";

/** Commits these files, changes them with a shell command, and proves that change with no session, journal or model. */
export async function proveChange(files, command, plan, circumstances) {
  const [repo, home] = [scratch(), scratch()];
  const commit = () => {
    gitIn(repo, "add", "--all");
    gitIn(repo, "commit", "--quiet", "--message=A commit");
    return gitIn(repo, "rev-parse", "HEAD");
  };
  gitIn(repo, "init", "--quiet");
  for (const [name, content] of Object.entries(files)) put(join(repo, name), content);
  const base = commit();
  execFileSync("sh", ["-c", command], { cwd: repo });
  const tree = gitIn(repo, "rev-parse", `${commit()}^{tree}`);

  const config = resolveConfig(home, { PATH: process.env.PATH, HOME: home }, {});
  const [session, { signal }] = [{ path: (...names) => join(home, ...names) }, new AbortController()];
  const options = { config, clock: systemClock, signal, session, granted: [], guarded: { copied: [] } };
  const workspace = await Workspace.open({ ...options, repository: await requireRepository(repo) });
  const events = [];
  const progress = (event) => events.push(event);
  const shared = new SharedChecks({ config, workspace, progress, recordsFolder: session.path("proofs") });
  const terms = termsOf({ setup: [], setupInputs: [], protect: [], testPaths: [], ...plan }, config.settings);
  const history = () => ({ tip: base, passingCommits: [], failingAtStart: [], leftovers: [] });
  try {
    const change = { base, tree, files: (await diffFrom(workspace.git, base, tree)).files };
    const checked = await checkWork({ checker: new Checker(shared, terms, history), change });
    const proof = checked.failure ? undefined : await prove(checked, circumstances);
    return { ...proof, failure: checked.failure, runs: events.filter(({ type }) => type === "command_ran") };
  } finally {
    await shared.close();
    workspace.shells.slots.releaseAll();
  }
}
