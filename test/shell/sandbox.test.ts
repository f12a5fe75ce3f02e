import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasBubblewrap } from "../kit/bubblewrap.ts";
import { project, put, scratch } from "../kit/project.ts";
import { bash, inOrder } from "../kit/replies.js";
import { script } from "../kit/repository.ts";

if (!hasBubblewrap) console.warn("Skipped the sandbox's tests: bubblewrap does not work here.");

describe.runIf(hasBubblewrap)("the sandbox", () => {
  test("isolates commands, setup, checks and hooks, and hides Tilth and credentials", async () => {
    const userHome = scratch();
    put(join(userHome, ".ssh/id"), "private-key");
    put(join(userHome, ".netrc"), "private-key");
    const p = await project({ env: { HOME: userHome } });
    const escapes = `touch ${p.repo}/escaped ${p.repo}/.git/escaped ~/escaped ../escaped 2>/dev/null; true`;
    const look = `cat ~/.ssh/id ~/.netrc ../events.jsonl 2>/dev/null; test -e /proc/${process.pid} && echo tilth-is-visible; echo kept > /tmp/t; mkdir -p $XDG_CACHE_HOME`;
    p.script.worker = inOrder([
      bash(escapes),
      bash(look),
      bash("cp /tmp/t a && git status --short && git log --format=%s"),
    ]);
    p.put(".git/hooks/pre-commit", script(`${escapes}; echo formatted >> a; git add a`), 0o755);
    await p.finishes(["run", "--sandbox", "--setup", escapes, "--check", escapes]);
    expect(p.results().slice(1)).toEqual(["[no output]", "?? a\nStart"]);
    expect(
      [p.repo, `${p.repo}/.git`, userHome, p.path()].filter((folder) => existsSync(join(folder, "escaped"))),
    ).toEqual([]);
    expect(p.show("a")).toBe("kept\nformatted");
  });
});
