import { chmodSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Secrets } from "../../src/support/secrets.ts";
import { EDITING_TOOLS, runTool } from "../../src/tools/toolbox.ts";
import { Git } from "../../src/workspace/git.ts";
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
      for (const name of ["write_file", "read_file", "edit_file"]) {
        const outcome = await use(name, { path, content: "x", old_string: "a", new_string: "b" });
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

  test.each([Buffer.from("café a", "latin1"), Buffer.from("a\0b"), Buffer.from("\ufeffa", "utf16le")])(
    "leaves other encodings alone",
    async (content) => {
      const { use, bytes } = bench({ file: content });
      expect((await use("edit_file", { path: "file", old_string: "a", new_string: "b" })).text).toContain("not UTF-8");
      expect(bytes("file")).toEqual(content);
    },
  );
});
