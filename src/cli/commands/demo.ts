import { cpSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { serveScript } from "../../demo/scripted-model.ts";
import { Git, initRepository } from "../../git/index.ts";
import { trustedEnvironment } from "../../shell/index.ts";
import { packagePath, shellWord } from "../../support/index.ts";
import { type Command, invoke } from "../host.ts";
import { command as report } from "./report.ts";
import { command as resume } from "./resume.ts";
import { command as run } from "./run.ts";

const EXIT_TASK_FAILED = 3;
/** The user's own settings, proxies and CI variables must not affect the demo. */
const NOT_FOR_THE_DEMO = /^(MAX_EVALUATOR_CALLS_PER_TASK|GITHUB_\w+|\w+_proxy)$/i;

async function createProject(repo: string, env: Record<string, string>): Promise<void> {
  cpSync(packagePath("templates/demo/project"), repo, { recursive: true });
  const settings = {
    "user.name": "Tilth demo",
    "user.email": "demo@localhost",
    "commit.gpgSign": "false",
    "core.hooksPath": ".git/hooks",
  };
  await initRepository(new Git(repo, env), settings, "Start a bill splitter");
}

export const command: Command = async ({ host, screen }) => {
  const folder = realpathSync(mkdtempSync(join(host.env.TMPDIR ?? tmpdir(), "tilth-demo-")));
  const [repo, home] = [join(folder, "repo"), join(folder, "home")];
  const inherited = Object.fromEntries(
    Object.entries(trustedEnvironment(host.env)).filter(([name]) => !NOT_FOR_THE_DEMO.test(name)),
  );
  await createProject(repo, inherited);

  const model = await serveScript(host.clock);
  const env = {
    ...inherited,
    TILTH_HOME: home,
    TILTH_BASE_URL: model.url,
    TILTH_WORKER_MODEL: "scripted",
    TILTH_WORKER_PRICE: "3/15",
    TILTH_KEEP_AWAKE: "off",
  };
  const tilth = (name: string, command: Command, maxIterationsPerTask: number): Promise<number> => {
    screen.say(`\n$ tilth ${name} --max-iterations-per-task ${maxIterationsPerTask}\n`, "bold");
    return invoke(command, { ...host, env, cwd: repo }, [], { maxIterationsPerTask });
  };
  try {
    screen.say(
      "The model in this demo is scripted, and its prices are made up: nothing is spent or leaves this machine.",
    );
    screen.say("The worktree, the tests, the caps and the commits are real.");
    const first = await tilth("run", run, 6);
    if (first !== EXIT_TASK_FAILED) return first || 1;
    screen.say("\nThe third task reached its cap. The run stopped, said why, kept the work and gave the next command.");
    const second = await tilth("resume", resume, 12);
    if (second !== 0) return second;
  } finally {
    model.close();
  }

  const page = join(folder, "report.html");
  await invoke(report, { ...host, env, cwd: repo }, [], { output: page });
  screen.say(
    "\nThree tasks became three tested, reviewed commits, and a skipped test was caught. Look at the repository:",
    "bold",
  );
  screen.say(`  git -C ${shellWord(repo)} log --all --stat`);
  screen.say("Every prompt, command and verdict is in the report:", "bold");
  screen.say(`  ${pathToFileURL(page)}`);
  return 0;
};
