import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { pathWithoutGh } from "../kit/github.ts";
import { project, put, ROOT, tasks, until } from "../kit/project.ts";
import { bash, inOrder, on } from "../kit/replies.js";
import { signTimes } from "../kit/repository.ts";
import { findings } from "../kit/till.ts";

test("commits have the identity that goes by a linked folder, also when no shell stands in it", async () => {
  const p = await project();
  const home = join(p.root, "person");
  put(join(home, "work.inc"), "[user]\nname = At Work\nemail = work@example.com\n");
  put(join(home, ".gitconfig"), '[user]\nuseConfigOnly\n[includeIf "gitdir:~/work/"]\npath = work.inc\n');
  symlinkSync(p.root, join(home, "work"));
  await p.finishes("run", { HOME: home });
  expect(p.git("log", "-1", "--format=%an %ae %ce", p.branch())).toBe("At Work work@example.com work@example.com");
  expect((await p.tilth("doctor", { HOME: home })).out).toContain("commits as At Work <work@example.com>");
  const throughScript = { HOME: home, PATH: `${pathWithoutGh(p)}:${p.env.PATH}` };
  expect((await p.tilth("doctor", throughScript)).out).toContain("commits as At Work <work@example.com>");
});

test("a locked signing key, or a name that git refuses, is found before any model is called", async () => {
  const p = await project();
  signTimes(p, 0);
  expect((await p.stops("run", "config_error", 2)).out).toContain("hint: unlock the signing key");
  p.git("config", "commit.gpgSign", "false");
  p.git("config", "user.name", "<>");
  expect((await p.stops("resume", "config_error", 2)).out).toContain("hint: correct user.name");
  expect(p.requests()).toEqual([]);
  expect((await p.tilth("doctor")).out).toContain("✗ git: A commit by");
});

test("ignored version files reach every checkout, and those that cannot are named", async () => {
  const p = await project({
    prd: { checks: ["grep -q 3.12 .python-version && grep -q 22 web/.nvmrc && test ! -e .envrc"], tasks: tasks(1) },
    files: { ".gitignore": ".python-version\n.nvmrc\n.envrc\nmise.local.toml\n", "web/app.js": "" },
  });
  const files = { ".python-version": "3.12", "web/.nvmrc": "22", ".envrc": "", "mise.local.toml": "" };
  for (const [name, text] of Object.entries(files)) p.put(name, text);
  const { out } = await p.finishes();
  expect(out.match(/\S+(?= does not reach)/g)).toEqual([".envrc", "mise.local.toml"]);
  expect([p.summary().tasks[0].proof.checks, p.files().includes(".python-version")]).toEqual(["clean", false]);
});

test("a command that moves the user's checkout is reported, and nothing is undone", async () => {
  const p = await project({ prd: tasks(2) });
  p.git("pack-refs", "--all");
  p.script.worker = on("T-1", inOrder([bash("touch a"), bash(`cd ${p.repo} && git checkout -q -b mine`)]));
  await p.finishes();
  expect(findings(p)).toMatchObject([
    { kind: "checkout_changed", text: expect.stringMatching(/main at .* to mine at/) },
  ]);
  expect(p.git("branch", "--show-current")).toBe("mine");
});

test("time asleep is no timeout, and a check that fails across it is tried again with no finding", async () => {
  const p = await project();
  const [started, woke] = [join(p.root, "started"), join(p.root, "woke")];
  const check = `test ! -f T-1.txt || test -e ${woke} || { touch ${started}; until test -e ${woke}; do sleep 0.01; done; touch ${started}.on; false; }`;
  const { done } = p.start(["run", "--check", check]);
  await until(() => existsSync(started));
  p.clock.suspend(8 * 3_600_000);
  put(woke, "");
  expect([(await done).code, existsSync(`${started}.on`), findings(p)]).toEqual([0, true, []]);
  expect(p.events("command_ran").filter(({ ok, ms }) => !ok || ms > 3_600_000)).toEqual([]);
});

const CONTAINER = ["--user", "--map-user=4242", "--map-group=4242", "--pid", "--fork", "--mount-proc"];

test.runIf(spawnSync("unshare", [...CONTAINER, "true"]).status === 0)(
  "as a container's first process, with no HOME and no account, commands leave no zombies",
  async () => {
    const zombies = bash("touch a; cat /proc/[0-9]*/status | grep -c '^State:.Z'");
    const p = await project({ worker: inOrder([bash("echo 1"), bash("echo 2 > /dev/stderr"), zombies]) });
    const args = [...CONTAINER, process.execPath, join(ROOT, "bin/tilth.js"), "run"];
    const child = spawn("unshare", args, { cwd: p.repo, env: { ...p.env, HOME: undefined }, stdio: "ignore" });
    expect([(await once(child, "exit"))[0], ...p.results().slice(0, 3)]).toEqual([0, "1", "2", "0\n[exit 1]"]);
  },
);
