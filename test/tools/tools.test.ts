import { chmodSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { Git } from "../../src/git/git.ts";
import { Secrets } from "../../src/support/secrets.ts";
import { parseArguments } from "../../src/tools/calls/arguments.ts";
import { submitVerdict } from "../../src/tools/submit-verdict.ts";
import { EDITING_TOOLS, runTool } from "../../src/tools/toolbox.ts";
import { gitIn, put, scratch } from "../kit/project.ts";

function bench(files = {}) {
  const [folder, outside] = [scratch(), scratch()];
  gitIn(folder, "init", "--quiet");
  for (const [name, content] of Object.entries(files)) put(join(folder, name), content);
  const context = {
    git: new Git(folder, { PATH: process.env.PATH }),
    signal: new AbortController().signal,
    secrets: new Secrets(),
    written: new Set(),
  };
  const use = (name, args) =>
    runTool(EDITING_TOOLS, ["bash"], { id: "1", name, arguments: JSON.stringify(args) }, context);
  return {
    folder,
    outside,
    use,
    text: async (name, args) => (await use(name, args)).text,
    bytes: (name) => readFileSync(join(folder, name)),
  };
}

describe("file tools stay inside", () => {
  test.each(["../out.txt", "door/out.txt", "dangling", "chain", ".git/config", "sub/../.GIT/x", "into-git/hook"])(
    "%s",
    async (path) => {
      const { folder, outside, use } = bench();
      symlinkSync(outside, join(folder, "door"));
      symlinkSync(join(outside, "new.txt"), join(folder, "dangling"));
      symlinkSync("dangling", join(folder, "chain"));
      symlinkSync(".git/hooks", join(folder, "into-git"));
      const more = {
        write_file: { content: "x" },
        read_file: {},
        edit_file: { old_string: "a", new_string: "b" },
        grep: { pattern: "a" },
      };
      for (const [name, args] of Object.entries(more)) {
        const outcome = await use(name, { path, ...args });
        expect(outcome).toEqual({ failed: true, text: expect.stringMatching(/outside the worktree|git's own/) });
      }
      expect(readdirSync(outside)).toEqual([]);
    },
  );

  test("and so do searches", async () => {
    const { folder, outside, text } = bench();
    put(join(outside, "secret.txt"), "needle");
    symlinkSync(outside, join(folder, "door"));
    symlinkSync(join(outside, "secret.txt"), join(folder, "link.txt"));
    expect(await text("grep", { pattern: "needle" })).toBe("No match.");
    expect(await text("glob", { pattern: "../*" })).toContain("outside the worktree");
  });
});

test("mistakes are results that say how to do better", async () => {
  const { text } = bench({ "a.txt": "x x", "dir/b.bin": Buffer.from([1, 0, 2]) });
  expect(await text("teleport", {})).toContain("Use one of: bash");
  expect(await text("read_file", { path: 7 })).toContain("- path: Invalid input: expected string");
  expect(await text("read_file", { path: "absent" })).toContain("glob");
  expect(await text("read_file", { path: "dir" })).toContain("is a folder");
  expect(await text("read_file", { path: "dir/b.bin" })).toContain("is binary");
  expect(await text("read_file", { path: "a.txt", offset: 9 })).toContain("only 1 line");
  expect(await text("write_file", { path: "a.txt/b", content: "" })).toMatch(/^write_file failed/);
  expect(await text("edit_file", { path: "a.txt", old_string: "x", new_string: "y" })).toContain("more than once");
  expect(await text("grep", { pattern: "(" })).toContain("Check the regular expression");
});

test("a long file keeps its head and tail, and the offset leads to the rest", async () => {
  const { text } = bench({ "long.txt": Array.from({ length: 20_000 }, (_, index) => `line ${index + 1}\n`).join("") });
  const first = await text("read_file", { path: "long.txt", offset: null });
  const offset = Number(/offset=(\d+)/.exec(first)[1]);
  expect(first.length).toBeLessThan(30_000);
  expect(first).toMatch(new RegExp(`^line 1\n[^]*line ${offset - 1}\n\\[[^]*line 20000\n$`));
  expect(await text("read_file", { path: "long.txt", offset, limit: 1 })).toBe(
    `line ${offset}\n[20,000 lines in all; read on with offset=${offset + 1}]`,
  );
});

test("searches see new files, skip ignored ones, and know braces", async () => {
  const { text } = bench({
    ".gitignore": "built\n",
    "built/a.ts": "id 1",
    "src/deep/a.ts": "id 2",
    "src/b.js": "id 3",
    "c.md": "id 4",
  });
  expect(await text("glob", { pattern: "**/*.{ts,js}" })).toBe("src/b.js\nsrc/deep/a.ts");
  expect(await text("grep", { pattern: "id \\d", path_glob: "*.ts" })).toBe("src/deep/a.ts:1:id 2");
  expect(await text("grep", { pattern: "id [34]", path_glob: "src" })).toBe("src/b.js:1:id 3");
});

describe("edit_file", () => {
  test.each([
    ["CRLF", "a\r\nb\r\nc", "a\nb", "x\ny\nz", "x\r\ny\r\nz\r\nc"],
    ["mixed line ends", "a\nb\r\nc\n", "b", "b\nb2", "a\nb\r\nb2\r\nc\n"],
    ["a byte-order mark", "\ufeffa\n", "a", "b", "\ufeffb\n"],
    ["replacement patterns", "a.c", ".", "$& $1 \\n", "a$& $1 \\nc"],
    ["a deletion", "abc", "b", "", "ac"],
  ])("respects %s", async (_, before, old_string, new_string, after) => {
    const { folder, use, bytes } = bench({ file: before });
    chmodSync(join(folder, "file"), 0o755);
    await use("edit_file", { path: "file", old_string, new_string });
    expect([bytes("file").toString(), statSync(join(folder, "file")).mode & 0o777]).toEqual([after, 0o755]);
  });

  test.each([
    ["trailing spaces", "a = 1; \r\nb = 2;\n", "a = 1;\nb = 2;", "a = 1;\nb = 3;", "a = 1; \r\nb = 3;\n"],
    ["trailing spaces, within lines", "f(a, \n  b);\n", "a,\n  b", "a,\n  c", "f(a, \n  c);\n"],
    [
      "too little indentation",
      "x\n  if a:\n    b\n",
      "if a:\n  b\n",
      "if a:\n  b\n\nc\n",
      "x\n  if a:\n    b\n\n  c\n",
    ],
    ["too much indentation", "if a:\n  b\n", "  if a:\n    b", "  if z:\n    b", "if z:\n  b\n"],
    ["spaces for tabs", "\ta\n\t\tb\n", "  a\n    b", "  a\n    b\n      c", "\ta\n\t\tb\n\t\t\tc\n"],
    ["straight quotes", "say('don’t stop');\n", "'don't stop'", "'don't go'", "say('don’t go');\n"],
    ["curly quotes", 'say("a");\n', "say(“a”)", "say(“a”, “b”)", 'say("a", "b");\n'],
  ])("forgives %s, and says so", async (_, before, old_string, new_string, after) => {
    const { text, bytes } = bench({ file: before });
    expect(await text("edit_file", { path: "file", old_string, new_string })).toContain("matched except for");
    expect(bytes("file").toString()).toBe(after);
  });

  test.each([
    ["two exact fits", "a\n-\na\n", "a", "b", /more than once, at lines 1, 3\./],
    ["two loose fits", " a\n b\n  a\n  b\n", "a\nb", "c", /nearly matches at lines 1, 3\./],
    ["uneven indentation", "if a:\n  b\nc\n", "if a:\n  b\n  c", "d", /from line 1:\nif a:\n {2}b\nc$/],
    ["a new line that cannot be indented", "a\nb\n", "  a\n  b", "  a\nc", /nearest/],
    ["another word", "1\n2\n3\nlet total = 0;\n5\n6\n7\n", "let sum = 0;", "x", /from line 3:\n3\nlet total = 0;\n5$/],
  ])("refuses %s, and shows where", async (_, before, old_string, new_string, told) => {
    const { use, bytes } = bench({ file: before });
    expect(await use("edit_file", { path: "file", old_string, new_string })).toMatchObject({
      failed: true,
      text: expect.stringMatching(told),
    });
    expect(bytes("file").toString()).toBe(before);
  });

  test("replaces all on request", async () => {
    const { text, bytes } = bench({ file: "aaa\r\naa\n" });
    const args = { filePath: "file", old_str: "aa", new_str: "b\nc", replace_all: "true" };
    expect([await text("edit_file", args), bytes("file").toString()]).toEqual([
      "Edited file in 2 places.",
      "b\r\nca\r\nb\nc\n",
    ]);
  });
});

describe("a write keeps", () => {
  const sjis = (text) => iconv.encode(text, "shift_jis");
  const japanese = "ユーザーの一覧に検索の機能を追加して、空のファイルを保存したときの表示を直す";
  const [latin1, utf16] = ["latin1", "utf16le"].map((encoding) => (text) => Buffer.from(text, encoding));
  test.each([
    ["CRLF", "a\r\nb\r\n", "a\nB\nc\n", "a\r\nB\r\nc\r\n"],
    ["LF", "a\nb\n", "a\r\nB\r\n", "a\nB\n"],
    ["CR", "a\rb\r", "a\nB\n", "a\rB\r"],
    ["mixed ends", "a\nb\r\nc\nd\r\ne\n", "new\na\nB\nc\nd\nd2\ne", "new\na\nB\r\nc\nd\r\nd2\r\ne"],
    ["a byte-order mark", "\ufeffa\n", "b\n", "\ufeffb\n"],
    ["a stray NUL", "a\0b\nc\n", "a\0b\nC\n", "a\0b\nC\n"],
    ["Windows-1252", latin1("café\n"), "café\n5 €\n", latin1("café\n5 \x80\n")],
    ["UTF-16", utf16("\ufeffa\r\n"), "a\n日\n", utf16("\ufeffa\r\n日\r\n")],
    ["a sure code page", sjis(`${japanese}\n`), `${japanese}\n表示\n`, sjis(`${japanese}\n表示\n`)],
    ["a sure code page, by refusing", sjis(`${japanese}\n`), `${japanese}\né\n`, undefined],
    ["another code page, for ASCII", latin1("\xcf\xf0\xe8\na\n"), "Ïðè\nb\n", latin1("\xcf\xf0\xe8\nb\n")],
    ["another code page, by refusing", latin1("\xcf\xf0\xe8\na\n"), "Ïðè\né\n", undefined],
    ["Windows-1252, by refusing", latin1("café\n"), "café 日\n", undefined],
    ["binary data, by refusing", Buffer.from([1, 0, 2]), "a", undefined],
  ])("%s", async (_, before, content, after) => {
    const { use, text, bytes } = bench({ written: before, edited: before });
    const old_string = (await text("read_file", { path: "edited" })).replace(/^\[this file is not UTF-8.*\n/, "");
    const outcomes = [
      await use("write_file", { path: "written", content }),
      await use("edit_file", { path: "edited", old_string, new_string: content }),
    ];
    expect(outcomes.map(({ failed }) => !failed)).toEqual([after !== undefined, after !== undefined]);
    for (const name of ["written", "edited"]) expect(bytes(name)).toEqual(Buffer.from(after ?? before));
  });
});

test("a code page is searched as text where it is sure, and read with a note where it is not", async () => {
  const [sure, unsure] = ["a = Добавить поиск по названию в список заметок", "b = Меню"];
  const { text } = bench({ sure: iconv.encode(sure, "windows-1251"), unsure: iconv.encode(unsure, "windows-1251") });
  expect(await text("grep", { pattern: "a =" })).toContain(sure);
  expect(await text("read_file", { path: "unsure" })).toContain("its encoding is uncertain");
});

test("other spellings are obeyed, and unknown arguments refused by name", async () => {
  const { text, bytes } = bench({ "lib/a.txt": "1\r\n" });
  await text("write_file", { file_path: "lib/a.txt", contents: "2\n3\n", append: true, mode: null });
  expect(await text("write_file", { path: "lib/a.txt", content: "", mode: "a" })).toContain("- mode: no such argument");
  expect(await text("write_file", { path: "lib/a.txt", file: "b", content: "" })).toContain("given twice");
  expect(bytes("lib/a.txt").toString()).toBe("1\r\n2\r\n3\r\n");
  expect(await text("read_file", { file: "lib/a.txt", start_line: "2", end_line: 2 })).toMatch(/^2\r\n\[/);
  expect(await text("glob", { pattern: "*.txt", path: "lib" })).toBe("lib/a.txt");
  expect(await text("bash", { cmd: "ls", cwd: "absent", description: "Lists" })).toBe("There is no folder absent.");
  expect(await text("bash", { cmd: "ls", workdir: ".." })).toContain("outside the worktree");
});

test.each([
  [{ evidence: '["a:1"]' }, { args: { evidence: ["a:1"] } }],
  [{ evidence: "a:1", confidence: 0.9 }, { args: { evidence: ["a:1"] } }],
  [
    { criteria: '[{"criterion":"c","met":"True","evidence":"1"}]' },
    { args: { criteria: [{ met: true, evidence: "1" }] } },
  ],
  [{ critera: [{ criterion: "c", met: "false", evidence: "e" }] }, { error: /every criterion met/ }],
  [{ category: "weak_test" }, { error: /did you mean rejection_category/ }],
  [{ concerns: "More." }, { error: /given twice/ }],
  [{ concern: "x".repeat(200_000) }, { error: /be brief/ }],
])("a hand-in is read as it was meant (%#)", (fields, expected) => {
  const parsed = parseArguments(submitVerdict, { verdict: "accept", concern: "Fine.", evidence: [], ...fields });
  expect(parsed).toMatchObject(expected.error ? { error: expect.stringMatching(expected.error) } : expected);
});

test("grep searches every text file, and takes a path, a case and context", async () => {
  const { folder, text } = bench({
    ".gitignore": "built\n",
    ".gitattributes": "*.lock binary\n",
    "built/tracked.js": "needle",
    "built/loose.js": "needle",
    "a.lock": "needle",
    "nul.js": "a\0b\nneedle",
    "wide.ps1": Buffer.from("\ufeffa\r\nneedle\r\n", "utf16le"),
    "image.png": Buffer.from("\x01\x02\0\0\0needle"),
    "module/in.js": "needle",
    "[id]/page.js": "1\nNEEDLE\n3\n4\n",
    "min.js": `${"é".repeat(9000)}pin${"x".repeat(9000)}`,
  });
  gitIn(folder, "add", "--force", "built/tracked.js");
  gitIn(join(folder, "module"), "init", "--quiet");
  expect((await text("grep", { pattern: "needle" })).replaceAll(":needle", "").split("\n")).toEqual([
    "a.lock:1",
    "built/tracked.js:1",
    "module/in.js:1",
    "nul.js:2",
    "wide.ps1:2",
  ]);
  expect(await text("grep", { pattern: "needle", path: "built", glob: "l*" })).toBe("built/loose.js:1:needle");
  expect(await text("grep", { pattern: "needle", path: "[id]", "-i": true, context: 1 })).toBe(
    "[id]/page.js-1-1\n[id]/page.js:2:NEEDLE\n[id]/page.js-3-3",
  );
  expect(await text("grep", { pattern: "pin", path: "*.js" })).toMatch(/^min.js:1:\[…\]é{100}pinx{297}\[…\]$/);
  expect(await text("grep", { pattern: "pin", path: "absent" })).toContain("does not exist");
});
