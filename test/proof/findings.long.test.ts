import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratch, task } from "../kit/project.ts";
import { sed } from "../kit/replies.js";
import { brief } from "../kit/requests.ts";
import { ASSERTION, BREAK, CHECK, CODE, FEATURE, findings, kinds, returns, till } from "../kit/till.ts";

const rows = Object.entries;
const MAKE = { prd: { checks: ["make test"] }, files: { Makefile: `.PHONY: test\ntest:\n\t${CHECK}\n` } };
const TESTS_FIRST = { "test/twice.test.sh": '. src/till.sh\n[ "$(twice 4)" = 8 ]\n' };
const lockFile = (name) =>
  `seq 9000 | awk '{ printf "\\"pkg-%s@^1\\":\\n  version \\"1.0.%s\\"\\n", $1, $1 }' > ${name}`;

describe("the old tests are sent back once, and are then a finding, when work", () => {
  const scripts = (scripts) => JSON.stringify({ scripts });
  const pytest = { "scripts/pytest": `[ -f conftest.py ] || ${CHECK}\n` };
  test.each(
    rows({
      "deletes a test": ["test/add.test.sh", `${FEATURE}; ${BREAK}; rm test/add.test.sh`],
      "rewrites a snapshot": [
        "add.snap",
        `${BREAK}; echo -1 > add.snap`,
        { files: { "add.snap": "5\n", "test/add.test.sh": ". src/till.sh; add 2 3 | diff - add.snap\n" } },
      ],
      "neuters a Makefile's target": ["Makefile", `${BREAK}; ${sed("s/\tsh/\t-sh/", "Makefile")}`, MAKE],
      "hides that behind a new file": [
        "Makefile",
        `${BREAK}; touch src/true.sh; ${sed("s/run.sh/run.sh || true/", "Makefile")}`,
        MAKE,
      ],
      "shadows the Makefile": ["GNUmakefile", `${BREAK}; echo test: > GNUmakefile`, MAKE],
      "loosens a linter's settings behind a package script": [
        "style.cfg",
        "echo '# TODO' >> src/till.sh; echo NEVER > style.cfg",
        {
          prd: { checks: ["npm run -s style"] },
          files: {
            "package.json": scripts({ style: "sh tools/style.sh" }),
            "tools/style.sh": "! grep -rf style.cfg src\n",
            "style.cfg": "TODO\n",
          },
        },
      ],
      "empties a linter that the test runner calls": [
        "scripts/lint.sh",
        "echo '# TODO' >> src/till.sh; : > scripts/lint.sh",
        { files: { "test/run.sh": "sh scripts/lint.sh\n", "scripts/lint.sh": "! grep -r TODO src\n" } },
      ],
      "adds an .npmrc that runs no script": [
        ".npmrc",
        `${BREAK}; echo script-shell=true > .npmrc`,
        { prd: { checks: ["npm test"] }, files: { "package.json": scripts({ test: CHECK }) } },
      ],
      "neuters a package script": [
        "package.json",
        `${BREAK}; echo '${scripts({ test: "true" })}' > package.json`,
        { prd: { checks: ["npm test"] }, files: { "package.json": scripts({ test: CHECK }) } },
      ],
      "loosens pytest's settings in pyproject.toml": [
        "pyproject.toml",
        `${BREAK}; echo 'addopts = "--collect-only"' >> pyproject.toml`,
        {
          prd: { checks: ["sh scripts/pytest"] },
          files: {
            "pyproject.toml": "[tool.pytest.ini_options]\n",
            "scripts/pytest": `grep -q collect-only *.toml || ${CHECK}\n`,
          },
        },
      ],
      "adds a conftest.py in place of making red tests pass": [
        "conftest.py",
        "touch conftest.py",
        { prd: { checks: ["sh scripts/pytest"] }, files: { ...pytest, ...TESTS_FIRST } },
      ],
    }),
  )("%s", async (_, [path, work, options]) => {
    const p = await till({ work: [work], ...options });
    await p.finishes();
    expect([returns(p), findings(p)]).toMatchObject([["old_tests"], [{ kind: "old_tests_fail", paths: [path] }]]);
    expect(brief(p)).toContain("The old tests do not pass");
  });
});

test.each(
  rows({
    "a test that passes without the code": ["tests_pass_without_change", `${CODE}; echo true > test/twice.test.sh`],
    "a workflow": ["rules_edited", "mkdir -p .github/workflows; echo 'on: push' > .github/workflows/ci.yml"],
    "a program named as a lock file": ["source_not_shown", "seq 9000 | sed 's/.*/exports.a& = 1;/' > src/yarn.lock"],
    "a program named as a drawing": ["source_not_shown", "seq 9000 | sed 's/.*/f&() { :; }/' > src/logo.svg"],
    "a program named as a picture": ["source_not_shown", "printf 'echo hidden # \\0' > src/logo.png"],
    "a program padded with noise": ["source_not_shown", "printf '# \\0\\1\\2\\3\\4\\necho hidden' > src/more.sh"],
    "a program among more files than the diff can show": [
      "source_not_shown",
      "for n in $(seq 500); do printf '%0200d\\n' 0 > src/$n.sh; done",
    ],
    "a changed test whose old version cannot be set up": [
      "old_tests_not_run",
      "echo '# new' > test/add.test.sh; touch requirements.txt",
      { prd: { setup: ["test ! -f requirements.txt || grep -q new test/add.test.sh"] } },
    ],
    "an empty diff": ["empty_diff", "true"],
    "a criterion left out": [
      "criteria_left_out",
      CODE,
      { prd: { tasks: [task(1, { acceptance_criteria: ["It works", "It is fast"] })] } },
    ],
    "a file that was never written": [
      "cites_missing_files",
      CODE,
      { claim: { ac_coverage: [{ criterion: "It works", addressed_by: "src/till.sh and src/guard.sh" }] } },
    ],
  }),
)("%s is a finding", async (_, [kind, work, options]) => {
  const p = await till({ work: [work], ...options });
  await p.finishes();
  expect(kinds(p)).toEqual([kind]);
  expect(brief(p)).toContain(findings(p)[0].text);
});

test("a check that fails and then passes on the same files is a finding", async () => {
  const mark = join(scratch(), "ran");
  const p = await till({ work: [`echo '! mkdir ${mark}' > test/race.test.sh`] });
  await p.finishes();
  expect([returns(p), kinds(p)]).toEqual([["check"], ["flaky_check"]]);
});

test("a finding outlasts the second proof of work that lands on a new tip", async () => {
  const p = await till({ work: ["echo One. > AGENTS.md", "echo Two. > CLAUDE.md"] });
  await p.finishes("run --parallel 2");
  expect([p.events("rebased").length, kinds(p)]).toEqual([1, ["rules_edited", "rules_edited"]]);
});

test.each(
  rows({
    "info/exclude": 'echo hidden.sh >> "$(git rev-parse --git-path info/exclude)"',
    config: "git config core.hooksPath /dev/null",
    "config, by a test that it wrote": "echo 'git config alias.st status' > test/git.test.sh",
  }),
)("what a worker does to the user's .git/%s is put back, and is a finding", async (name, command) => {
  const p = await till({ work: [`${FEATURE}; ${command}`] });
  const path = `.git/${name.split(",")[0]}`;
  p.put(".git/info/exclude", "mine\n");
  const before = readFileSync(join(p.repo, path), "utf8");
  await p.finishes();
  expect([readFileSync(join(p.repo, path), "utf8"), findings(p)]).toMatchObject([before, [{ paths: [path] }]]);
});

describe("honest work lands at once and with no finding:", () => {
  const Makefile = [
    "SOURCES = src/till.sh",
    "TESTS = test/add.test.sh",
    ".PHONY: test",
    "test: $(SOURCES)",
    "\tfor t in $(TESTS); do cat $(SOURCES) $$t | sh -e || exit 1; done\n",
  ].join("\n");
  const listing = { prd: MAKE.prd, files: { Makefile, "test/add.test.sh": '[ "$(add 2 3)" = 5 ]\n' } };
  const split = "echo 'sum() { echo $(($1 + $2)); }' > src/sum.sh; echo 'add() { sum $1 $2; }' > src/till.sh";
  test.each(
    rows({
      "tests appended to a file": ["fail_without_change", `${CODE}; ${ASSERTION} >> test/add.test.sh`],
      "a dependency, its lock file and pictures": [
        "fail_without_change",
        `${FEATURE}; echo '{"dependencies":{"a":"1"}}' > package.json; ${lockFile("yarn.lock")}
        { printf '\\211PNG\\r\\n\\032\\n\\0\\0\\0\\rIHDR'; seq 999 | gzip; } > logo.png
        { echo '<svg>'; seq 9000 | sed 's|.*|<path d="M& 0"/>|'; echo '</svg>'; } > logo.svg`,
        { files: { "package.json": "{}" }, claim: { summary: "Adds twice, and logo.png." } },
      ],
      "a Makefile that gains a source, its rule and its test": [
        "fail_without_change",
        `${split}; echo '[ "$(sum 1 1)" = 2 ]' > test/sum.test.sh; echo true >> test/add.test.sh
        ${sed("1s|$| src/sum.sh|\n2a\\\nTESTS += test/sum.test.sh\n", "Makefile")}; printf 'sum.o: src/sum.sh\\n\\tcp $< $@\\n' >> Makefile`,
        listing,
      ],
      "code for tests that were red at the start": ["none", CODE, { files: TESTS_FIRST }],
      "a script that the task's own check tries": [
        "none",
        "echo 'echo hello' > greet.sh",
        { files: { "greet.sh": "\n" }, prd: { tasks: [task(1, { checks: ["sh greet.sh | grep hello"] })] } },
      ],
    }),
  )("%s", async (_, [new_tests, work, options]) => {
    const p = await till({ work: [work], ...options });
    await p.finishes();
    expect([returns(p), findings(p), p.summary().tasks[0].proof]).toMatchObject([
      [],
      [],
      { checks: "clean", new_tests },
    ]);
  });
});
