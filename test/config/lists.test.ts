import { expect, test } from "vitest";
import { resolveConfig } from "../../src/config/resolve.ts";
import { project, scratch } from "../kit/project.ts";
import { inOrder, submit, write } from "../kit/replies.js";

test.each([
  ["protect", "accept/**,golden/**", ["accept/**", "golden/**"]],
  ["protect", "accept/** golden/", ["accept/**", "golden/"]],
  ["protect", "a.txt\r\n b.txt\n", ["a.txt", "b.txt"]],
  ["protect", "src/*.{js,ts}, my docs/**", ["src/*.{js,ts}", "my docs/**"]],
  ["copy", '["a,b.txt", ".env"]', ["a,b.txt", ".env"]],
  ["check", '["cd a && make", "make"]', ["cd a && make", "make"]],
  ["check", "[ -f a,b ]", ["[ -f a,b ]"]],
  ...[
    "cd app\nnpm ci",
    "set -e\na\nb",
    "make \\\n all",
    "if a; then\nb\nfi",
    "node -e 'a\nb'",
    "A=1\necho $A",
    "mkdir b && cd b\nmake",
    "grep -q a b\ntest $? = 1",
  ].map((script) => ["setup", script, [script]]),
])("%s takes %j alike from a variable and a flag", (key, text, values) => {
  const read = (env, flags) => resolveConfig(scratch(), env, flags).settings[key];
  expect([read({ [`TILTH_${key.toUpperCase()}`]: text }, {}), read({}, { [key]: [text] })]).toEqual([values, values]);
});

test.each([
  ["check", "npm test\nnpm run lint", ["npm test", "npm run lint"]],
  ["protect", "a,b.txt", ["a", "b.txt"]],
  ["copy", "e,f", ["e", "f"]],
])("%s splits %j in a variable, and keeps it whole in a flag, given or remembered", (key, text, values) => {
  const read = (...sources) => resolveConfig(scratch(), ...sources).settings[key];
  expect(read({ [`TILTH_${key.toUpperCase()}`]: text }, {})).toEqual(values);
  const remembered = { [key]: { value: [text], variable: null } };
  expect([read({}, { [key]: [text] }), read({}, {}, remembered)]).toEqual([[text], [text]]);
});

test("each of two globs protects, and one that matches nothing is warned of", async () => {
  const p = await project({ files: { "golden/b.txt": "b\n" }, worker: inOrder([write("golden/b.txt")], submit) });
  const { out } = await p.stops("run --max-iterations-per-task 3", "iter_cap", 3, {
    TILTH_PROTECT: "acept/**,golden/**",
  });
  expect(out.match(/pattern `\S+` matches no file/g)).toEqual(["pattern `acept/**` matches no file"]);
});

test.each(["run --json --no-such-flag", "verify --json a b", "nonsense --json"])("%s answers in JSON", async (line) => {
  const { code, stdout } = await (await project()).tilth(line);
  expect([code, JSON.parse(stdout)]).toEqual([2, { error: expect.any(String), exit_code: 2 }]);
});
