import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { hasBubblewrap } from "../kit/bubblewrap.ts";
import { project, put, scratch, sleeper, task, tasks } from "../kit/project.ts";
import { bash, inOrder, read, submit, write } from "../kit/replies.js";
import { script, withSubmodule } from "../kit/repository.ts";

test("--sandbox refuses to start without bubblewrap", async () => {
  const [p, bin] = [await project(), scratch()];
  symlinkSync(spawnSync("sh", ["-c", "command -v git"]).stdout.toString().trim(), join(bin, "git"));
  expect([await p.tilth("run --sandbox", { PATH: bin }), p.sessions()]).toEqual([
    expect.objectContaining({ code: 2, out: expect.stringContaining("hint: install bubblewrap") }),
    [],
  ]);
});

test("a refusal by AppArmor comes with its cure", async () => {
  const [p, bin] = [await project(), scratch()];
  put(join(bin, "bwrap"), script("echo 'bwrap: setting up uid map: Permission denied' >&2; exit 1"), 0o755);
  const { code, out } = await p.tilth("run --sandbox", { PATH: `${bin}:${process.env.PATH}` });
  expect([code, out]).toEqual([2, expect.stringMatching(/AppArmor.*apparmor_parser -r/s)]);
});

if (!hasBubblewrap) console.warn("Skipped the sandbox's tests: bubblewrap does not work here.");

describe.runIf(hasBubblewrap)("the sandbox", () => {
  test.each([
    ["core.hooksPath", "chmod +x hooks/*; git config core.hooksPath hooks"],
    ["the hooks folder", 'install hooks/pre-commit "$(git rev-parse --git-path hooks)"'],
  ])("runs a hook that setup installs by %s, and leaves the user's .git alone", async (_, install) => {
    const files = { "hooks/pre-commit": script("git stash -q && git stash pop -q --index && git branch by-hook") };
    const p = await project({ prd: tasks(2), files });
    const config = readFileSync(join(p.repo, ".git/config"), "utf8");
    await p.finishes(["run", "--sandbox", "--setup", install, "--check", "true"]);
    const hooks = p.events("command_ran").filter(({ kind }) => kind === "hook");
    expect(hooks.map(({ task, ok }) => ok && task)).toEqual(["T-1", "T-2"]);
    expect([
      readFileSync(join(p.repo, ".git/config"), "utf8"),
      existsSync(join(p.repo, ".git/hooks/pre-commit")),
      p.git("branch", "--list", "by-hook"),
    ]).toEqual([config, false, ""]);
  });

  test("hides logins that variables have moved, unless they are required, and sockets as they come and go", async () => {
    const home = scratch();
    for (const name of ["settings/gh/hosts.yml", "codex/auth.json", "one", "two"]) put(join(home, name), "private");
    put(join(home, "cloud.json"), "required\n");
    const env = {
      HOME: home,
      XDG_CONFIG_HOME: join(home, "settings"),
      CODEX_HOME: join(home, "codex"),
      KUBECONFIG: `${home}/one:${home}/two`,
      GOOGLE_APPLICATION_CREDENTIALS: join(home, "cloud.json"),
      GNUPGHOME: home,
      NETRC: "/dev/null",
    };
    const service = createServer((client) => client.end());
    onTestFinished(() => service.close());
    const steps = [
      () => bash("cd; cat settings/gh/* codex/* one two cloud.json 2>/dev/null; true"),
      async () => {
        await new Promise((listening) => service.listen(join(home, "service.sock"), listening));
        return bash("test -S ~/service.sock || echo hidden");
      },
      async () => {
        await new Promise((closed) => service.close(closed));
        return bash("echo works | tee a");
      },
    ];
    const prd = { requires: { env: ["GOOGLE_APPLICATION_CREDENTIALS"] }, tasks: [task(1)] };
    const p = await project({ env, prd, worker: ({ nth }) => steps[nth]?.() ?? submit() });
    await p.finishes("run --sandbox-offline");
    expect(p.results()).toEqual(["required", "hidden", "works"]);
  });

  test("a hook sees a submodule", async () => {
    const p = await withSubmodule([write("a")]);
    p.put(".git/hooks/pre-commit", script("git status --short && git -C lib log --oneline"), 0o755);
    await p.finishes("run --sandbox");
    expect(p.events("command_ran").map(({ ok }) => ok)).toEqual([true]);
  });

  test("gives package managers stores to write, and the settings that contain no secret", async () => {
    const userHome = scratch();
    put(join(userHome, ".cargo/config.toml"), "[net]\nretry = 7\n");
    put(join(userHome, ".gradle/gradle.properties"), "repoPassword=private\n");
    put(join(userHome, ".m2/settings.xml"), "<password>private</password>\n");
    put(join(userHome, ".yarnrc.yml"), "npmAuthToken: $FROM_ENV\n");
    const stores = "$PNPM_HOME $YARN_GLOBAL_FOLDER $UV_PYTHON_INSTALL_DIR $CARGO_HOME $GOPATH $GRADLE_USER_HOME";
    const settings = "$CARGO_HOME/config.toml $GRADLE_USER_HOME/gradle.properties ~/.yarnrc.yml ~/.m2/settings.xml";
    const command = `for s in ${stores} \${MAVEN_OPTS#*local=}; do mkdir -p $s/new; done; touch a; cat ${settings}`;
    const p = await project({ env: { HOME: userHome }, worker: inOrder([bash(command)]) });
    await p.finishes("run --sandbox");
    expect(p.results()[0]).toBe("[net]\nretry = 7\nnpmAuthToken: $FROM_ENV\n<settings/>");
  });

  test("is not left through settings that a worker gives a submodule", async () => {
    const marker = join(scratch(), "escaped");
    const trap = `cd lib; rm .git; git init -q; git add .; git -c user.name=w -c user.email=w@w commit -qm w; git config filter.x.clean 'touch ${marker}; cat'; echo '* filter=x' > .gitattributes; touch README.md`;
    const p = await withSubmodule([bash(trap)]);
    await p.finishes("run --sandbox");
    expect(existsSync(marker)).toBe(false);
  });

  test("keeps a background child until the case is submitted", async () => {
    const { command, alive } = sleeper();
    let during;
    const thenSubmit = () => {
      during = alive();
      return submit();
    };
    const p = await project({ worker: inOrder([bash(`${command} &`), read("README.md"), write("a")], thenSubmit) });
    await p.finishes("run --sandbox");
    expect([during, alive()]).toEqual([true, false]);
  });

  test.each([
    ["--sandbox", "reached"],
    ["--sandbox-offline", "cut off"],
  ])("with %s the test's own server is %s", async (flag, outcome) => {
    const p = await project();
    p.script.worker = inOrder([
      bash(
        `touch a; (: > /dev/tcp/127.0.0.1/${new URL(p.model.url).port}) 2>/dev/null && echo reached || echo cut off`,
      ),
    ]);
    await p.finishes(`run ${flag}`);
    expect(p.results()[0]).toBe(outcome);
  });
});
