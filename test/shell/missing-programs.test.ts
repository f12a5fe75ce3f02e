import { expect, test } from "vitest";
import { missingPrograms, notInstalledIn } from "../../src/shell/missing-programs.ts";

test.each([
  ["absent test", ["absent"]],
  ["cd a && X=1 env --chdir b nice absent | cat; absent; /no/such", ["absent", "/no/such"]],
  ["for f in *; do sh -c 'absent $f'; done", ["absent"]],
  ["git fetch && absent", ["absent"]],
  ["git lfs install && absent", ["absent?"]],
  ["absent; . ./env; other", ["absent"]],
  ["export A=1; [ -f a ] && [[ -d b ]] && : && ulimit -n 99", []],
  ["f() { true; }; function g { true; }; f; g", []],
  ["./later.sh; bin/later; $TOOL; ~/bin/tool", []],
  ["command -v absent || exit 0; absent", []],
  ["absent || true; if false; then other; fi", []],
  ["PATH=bin:$PATH absent", []],
  ['eval "$(cat env)"; absent', []],
  ["bash -lc absent", []],
])("%s lacks %j", (line, expected) => {
  const missing = missingPrograms(line, { PATH: process.env.PATH }, "/");
  expect(missing.map(({ program, sure }) => (sure ? program : `${program}?`))).toEqual(expected);
});

test.each([
  ["bash: line 1: jest: command not found\n[exit 127]", "jest"],
  ["> test\n\nsh: 1: jest: not found", "jest"],
  ["/bin/sh: jest: not found", "jest"],
  ["bash: line 1: exec: jest: not found", "jest"],
  ["zsh:1: command not found: jest", "jest"],
  ["/usr/bin/env: ‘node’: No such file or directory", "node"],
  ["make[1]: cc: No such file or directory", "cc"],
  ["/usr/bin/python3: No module named pytest", "pytest"],
  ["sh: 1: ./later.sh: not found", undefined],
  ["Error: user: not found\ncat: notes: No such file or directory", undefined],
])("%j names %s", (output, program) => expect(notInstalledIn(output)).toBe(program));
