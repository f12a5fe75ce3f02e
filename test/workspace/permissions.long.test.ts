import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { project, put, ROOT, tasks } from "../kit/project.ts";
import { bash, inOrder, on, submit } from "../kit/replies.js";

const isRoot = process.getuid() === 0;
const WITHOUT_PRIVILEGES = isRoot ? ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] : [];

/** Runs the built CLI so that modes and owners count, also when the tests run as root. */
async function asUser(p, line) {
  const [program, ...args] = [...WITHOUT_PRIVILEGES, process.execPath, join(ROOT, "bin/tilth.js"), ...line.split(" ")];
  const child = spawn(program, args, { cwd: p.repo, env: p.env });
  let out = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (out += chunk));
  expect((await once(child, "close"))[0], out).toBe(0);
  return out;
}

test("what the worker and the checks lock is unlocked, and the worker hears of what could not be read", async () => {
  const lock = "echo x > locked; mkdir shut; echo x > shut/in; echo x > src/new; echo x >> README.md";
  const p = await project({
    prd: {
      checks: ["mkdir -p out/db; touch out/report src/made.log; chmod 000 out/db; chmod a-w out src"],
      tasks: tasks(2),
    },
    files: { ".gitignore": "out/\n*.log\n", "src/old": "" },
    worker: on(
      "T-1",
      inOrder([
        bash(`chmod u+w src; ${lock}; chmod 000 locked shut README.md; chmod a-w . src prd.json`),
        submit(),
        bash("rm locked"),
      ]),
    ),
  });
  await asUser(p, "run");
  expect(
    p
      .results("T-1")[1]
      .match(/(?<=^- ).*/gm)
      .sort(),
  ).toEqual(["README.md", "locked", "shut"]);
  expect(p.git("show", "--name-only", "--format=", `${p.branch()}^`)).toBe("README.md\nprd.json\nshut/in\nsrc/new");
  expect(await asUser(p, "reset --yes")).not.toContain("warning");
  expect(p.sessions()).toEqual([]);
});

/** Stands for a container: a command that writes a file into a folder of another user's. Only root can play it. */
function container(p) {
  const ask = join(p.root, "ask");
  const timer = setInterval(() => {
    const folder = existsSync(ask) && readFileSync(ask, "utf8").trim();
    if (!folder) return;
    put(join(folder, "made"), "by a container\n");
    for (const path of [folder, join(folder, "made")]) chownSync(path, 4242, 4242);
    rmSync(ask);
  }, 10);
  onTestFinished(() => clearInterval(timer));
  return (folder) => `echo "$PWD/${folder}" > ${ask}; while test -e ${ask}; do sleep 0.02; done`;
}

test.runIf(isRoot)("another user's files are moved aside, and the message says how to remove them", async () => {
  const p = await project({ files: { ".gitignore": "out/\n" } });
  const write = container(p);
  p.put("prd.json", JSON.stringify({ checks: [write("out")], tasks: tasks(2) }));
  p.script.worker = on("T-1", inOrder([bash(write("generated"))]));
  expect(await asUser(p, "run")).toContain("sudo rm -rf");
  expect(p.files()).toEqual([".gitignore", "README.md", "T-2.txt", "generated/made", "prd.json"]);
  const [, cure] = /sudo (rm -rf [^`]*)/.exec(await asUser(p, "reset --yes"));
  expect((await p.tilth("status")).out).not.toContain("all_done");
  execFileSync("bash", ["-c", cure]);
  expect(p.sessions()).toEqual([]);
});
