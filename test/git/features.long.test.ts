import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { findProgram } from "../../src/support/files.ts";
import { project, task, tasks } from "../kit/project.ts";
import { accept, bash, inOrder, submit, write } from "../kit/replies.js";

const has = (program) => Boolean(findProgram(program, process.env, "/"));
const GIT = 'git() { command git -c user.name=T -c user.email=t@example.com -c protocol.file.allow=always "$@"; }';
const sh = (p, line) =>
  execFileSync("bash", ["-ec", `${GIT}\n${line}`], { cwd: p.repo, encoding: "utf8", stdio: "pipe" });
const COMMIT = "git add -A; git commit -qm More";
const RUN = has("bwrap") ? "run --parallel 2 --sandbox" : "run --parallel 2";
const SECRET = "the combination is 4711";
const ENCRYPT = `git-crypt init; echo 'vault/** filter=git-crypt diff=git-crypt' > .gitattributes; mkdir vault; echo '${SECRET}' > vault/a; ${COMMIT}`;
const LIBRARY = `for name in inner lib; do git init -q ../$name; (cd ../$name; echo 1 > v; [ $name = inner ] || git submodule add ../inner; ${COMMIT}); done
  git submodule add ../lib; git submodule update --init --recursive; ${COMMIT}`;
const NEWER = `(cd ../lib; echo 2 > v; ${COMMIT}; git tag two)`;

/** Two tasks side by side, then a third. Setup, the check and the evaluator all need `probe` to hold where they run. */
async function everywhere(prepare, probe, work, line = RUN) {
  const done = "for n in 1 2; do test ! -f T-$n || test -f $(cat T-$n); done";
  const p = await project({
    prd: {
      setup: [probe],
      checks: [`${probe} && ${done}`],
      tasks: [...tasks(2), task(3, { depends_on: ["T-1", "T-2"] })],
    },
    worker: ({ task, turn }) => [bash(`${work.replaceAll("@", task)} > ${task}`)][turn] ?? submit(),
    evaluator: ({ turn }) => [bash(`${probe} && git status --short && echo "seen $((6 * 7))"`)][turn] ?? accept(),
  });
  sh(p, prepare);
  await p.finishes(line);
  expect(p.events("case_returned")).toEqual([]);
  expect(p.events("work_proved").filter(({ proof }) => proof.checks !== "clean")).toEqual([]);
  for (const { id } of tasks(3)) expect(p.requests("evaluator", id).at(-1).results[0]).toContain("seen 42");
  expect(p.git("status", "--porcelain", "--ignore-submodules")).toBe("");
  return p;
}

describe("submodules", () => {
  test("come from the user's checkout, nested ones too, and no other is fetched", async () => {
    const prepare = `${LIBRARY}; git submodule add ../inner unused; ${COMMIT}; git submodule deinit unused; rm -rf ../lib`;
    const p = await everywhere(prepare, "test -f lib/inner/v -a ! -f unused/v", "echo lib/v");
    expect(p.git("diff", "--name-only", "main", p.branch())).toBe("T-1\nT-2\nT-3\nprd.json");
  });

  test("a commit that the checkout lacks is fetched, or stops the run before any spend", async () => {
    const p = await project({ prd: { checks: ["grep 2 lib/v"], tasks: tasks(1) } });
    sh(
      p,
      `${LIBRARY}; ${NEWER}; git update-index --cacheinfo 160000,$(git -C ../lib rev-parse HEAD),lib; git commit -qm Bump; mv ../lib ../away`,
    );
    expect([(await p.stops("run", "config_error", 2)).out, p.requests()]).toEqual([
      expect.stringContaining("git submodule update"),
      [],
    ]);
    sh(p, "mv ../away ../lib");
    await p.finishes("resume");
    expect(sh(p, "cat lib/v; git -C lib tag")).toBe("1\n");
  });

  test("a task may move one to a published commit, and other tasks do not move it back", async () => {
    const bump = [
      bash("git -C lib commit --allow-empty -m mine"),
      submit(),
      bash("cd lib; git fetch -q --tags --no-recurse-submodules; git checkout -q two"),
    ];
    const p = await project({
      prd: { checks: ["test -f lib/inner/v"], tasks: tasks(3) },
      worker: ({ task, turn }) => (task === "T-1" ? bump : [bash("true"), write(task)])[turn] ?? submit(),
    });
    sh(p, `${LIBRARY}; ${NEWER}`);
    await p.finishes("run --parallel 2");
    expect(p.events("case_returned").map(({ why }) => why)).toEqual(["submodule"]);
    expect(p.git("rev-parse", `${p.branch()}:lib`)).toBe(sh(p, "git -C ../lib rev-parse two").trim());
    expect(sh(p, `cat ${p.path("workspace/lib/v")}`)).toBe("2\n");
  });
});

test.each(["--cone --sparse-index app", "--no-cone /app/ /prd.json"])(
  "a sparse checkout (%s) grows by what tasks change",
  async (how) => {
    const prepare = `mkdir app far; touch app/a far/b; git update-index --add --cacheinfo 160000,$(git rev-parse HEAD),far/sub; mkdir far/sub; ${COMMIT}; git sparse-checkout set ${how}`;
    const p = await everywhere(prepare, "test -f app/a -a ! -f far/b", "mkdir -p new/@; touch new/@/n; echo new/@/n");
    expect(p.git("diff", "--name-only", "--diff-filter=D", "main", p.branch())).toBe("");
    expect([
      p.files().filter((path) => path.startsWith("new/")).length,
      existsSync(p.path("workspace/new/T-2/n")),
    ]).toEqual([3, true]);
    expect(p.git("sparse-checkout", "list")).not.toContain("new");
  },
);

describe.skipIf(!has("git-crypt"))("git-crypt (needs git-crypt)", () => {
  const stored = (p) => sh(p, "git log --all --patch --text --no-textconv");

  test("files are plain in every checkout, and encrypted in every commit", async () => {
    const p = await everywhere(ENCRYPT, "grep -q 4711 vault/a", "echo hush-$((6 * 7)) > vault/@; echo vault/@");
    expect(stored(p)).not.toMatch(/hush-42|combination/);
    expect(p.git("cat-file", "--filters", `${p.branch()}:vault/T-2`)).toBe("hush-42");
  });

  test.each([
    ["moved out", "git mv vault/a open; echo more >> open", "open"],
    ["without its attribute", "rm .gitattributes; echo more >> vault/a", "vault/a"],
    [
      "staged past the filter",
      "echo more >> vault/a; touch -t 202001010000 vault/a; git -c filter.git-crypt.clean=cat add vault/a",
      undefined,
    ],
  ])("plain text %s reaches no commit", async (_, command, named) => {
    const p = await project({ worker: inOrder([bash(command)]), env: { TILTH_MAX_ITERATIONS_PER_TASK: "3" } });
    sh(p, ENCRYPT);
    await p.tilth("run");
    expect(p.events("case_returned")[0]?.text).toEqual(named && expect.stringContaining(`- ${named}`));
    expect(stored(p)).not.toContain(SECRET);
  });

  test("a locked repository takes no plain text, and a session follows the lock", async () => {
    const p = await project({ worker: inOrder([write("vault/new", SECRET)]) });
    sh(p, `${ENCRYPT}; git-crypt export-key ../key; git-crypt lock`);
    expect((await p.tilth("doctor")).out).toContain("git-crypt is locked");
    await p.tilth("run", { TILTH_MAX_ITERATIONS_PER_TASK: "3" });
    expect(p.events("case_returned")[0].text).toContain("- vault/new");
    sh(p, "git-crypt unlock ../key");
    await p.finishes("resume");
    expect(sh(p, `cat ${p.path("workspace/vault/a")}`)).toContain(SECRET);
    expect([p.files().includes("vault/new"), stored(p).includes(SECRET)]).toEqual([true, false]);
  });
});

test.skipIf(!has("git-lfs"))("Git LFS files are whole in every checkout (needs git-lfs)", async () => {
  const prepare = `git lfs install --local; git lfs track '*.wav'; seq 50 > bell.wav; ${COMMIT}`;
  const p = await everywhere(prepare, "grep -qx 50 bell.wav", "seq 9 > @.wav; echo @.wav");
  expect(p.show("T-2.wav")).toContain("oid sha256:");
});

test("a filter that fails in a worktree is a set-up error, which doctor finds", async () => {
  const p = await project({ files: { ".gitattributes": "README.md filter=local\n" } });
  sh(
    p,
    "for way in smudge clean; do git config filter.local.$way 'test -d .git && cat'; done; git config filter.local.required true",
  );
  for (const { code, out } of [await p.tilth("doctor"), await p.tilth("run")])
    expect([code, out]).toEqual([2, expect.stringMatching(/A git filter of this repository fails:.*filter local/s)]);
});

describe("a node_modules folder that git does not ignore", () => {
  const file = "test/app/node_modules/a/index.js";
  const make = (path, more = "") => bash(`mkdir -p $(dirname ${path}); touch ${path} ${more}`);
  test.each([
    ["written with a file tool", [write(file)], true, 0],
    ["insisted on", [make(file)], true, 1],
    ["installed", [make(file, "test/app/node_modules/.package-lock.json"), write(file)], false, 2],
    ["beside a lock file", [make(file, "test/app/bun.lock"), bash("true")], false, 2],
    ["at the top", [make("node_modules/a/index.js"), bash("true")], false, 2],
  ])("%s", async (_, replies, committed, returns) => {
    const p = await project({
      worker: inOrder([write("other"), ...replies]),
      env: { TILTH_MAX_ITERATIONS_PER_TASK: "5" },
    });
    await p.tilth("run");
    expect([p.files().some((path) => path.includes("node_modules")), p.events("case_returned").length]).toEqual([
      committed,
      returns,
    ]);
  });
});
