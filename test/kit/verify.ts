import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { project, scratch } from "./project.ts";
import { ADDS, RUNNER } from "./tap.ts";
import { CHECK, TILL } from "./till.ts";

export const NO_MODEL = { TILTH_BASE_URL: "", TILTH_API_KEY: "", TILTH_WORKER_MODEL: "" };

/** The shell project on a branch, with no model. Its task file has a setup and a check that count their runs. */
export async function onBranch(work = "true", { prd, files, env } = {}) {
  const log = join(scratch(), "runs");
  const p = await project({
    prd: {
      setup: [`echo setup >> ${log}`],
      checks: [`echo check >> ${log}; ${CHECK}`],
      tasks: [{ title: "t" }],
      ...prd,
    },
    files: { ...TILL, "test/run.sh": RUNNER, "test/add.cases": ADDS, ...files },
    env: { ...NO_MODEL, ...env },
  });
  const logged = (word) => (existsSync(log) ? readFileSync(log, "utf8").split(word).length - 1 : 0);
  Object.assign(p, {
    sh: (command) => execFileSync("sh", ["-c", command], { cwd: p.repo }),
    commit: () => p.git("add", "--all") + p.git("commit", "--quiet", "--message=Work") + p.git("rev-parse", "HEAD"),
    runs: () => ({ setups: logged("setup"), checks: logged("check") }),
    state: () =>
      ["status --porcelain", "for-each-ref", "worktree list", "ls-files --stage", "config --list --local"].map((line) =>
        p.git(...line.split(" ")),
      ),
    async verify(flags = [], ...more) {
      const { stdout, out, code } = await p.tilth(["verify", "--json", ...flags], ...more);
      const answer = JSON.parse(stdout);
      return { ...answer, out, code, kinds: answer.findings?.map(({ kind }) => kind) };
    },
    /** One call of the hook, as an agent makes it. */
    async hook(hook_event_name, { again = false, env, flags = [] } = {}) {
      const typed = JSON.stringify({ session_id: "one", cwd: p.repo, hook_event_name, stop_hook_active: again });
      const { out, code } = await p.tilth(["verify", "--hook", ...flags], env, { typed });
      if (code !== 0) throw new Error(`The hook exited with ${code}: ${out}`);
      return out ? JSON.parse(out) : {};
    },
  });
  p.git("checkout", "--quiet", "-b", "feature");
  p.sh(work);
  return p;
}
