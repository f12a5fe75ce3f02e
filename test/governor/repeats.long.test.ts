import { describe, expect, test } from "vitest";
import { project } from "../kit/project.ts";
import { bash, call, calls, inOrder, read, submit, write } from "../kit/replies.js";

describe("loops", () => {
  const cycle =
    (...replies) =>
    ({ nth }) =>
      replies[nth % replies.length];

  test.each([
    ["a cycle of three steps", cycle(read("README.md"), bash("true"), bash("false"))],
    ["two versions of a file", cycle(write("a", "1"), bash("false"), write("a", "2"), bash("false"))],
    ["two versions, by command", cycle(bash("echo 1 > a"), bash("echo 2 > a"))],
    ["the same case against a failing check", () => submit()],
    ["the same bad call", () => calls(call("teleport", {}))],
  ])("%s is a loop", async (_, worker) => {
    const p = await project({ worker });
    await p.stops("run --max-repeats 4 --check false", "loop_cap", 3);
    expect(p.summary().stop).toMatchObject({
      limit: 4,
      used: 4,
      last_transitions: Array(3).fill(expect.stringContaining("->")),
    });
  });

  test.each([
    ["a test after each edit by command", ({ nth }) => bash(nth % 2 ? "false" : "echo more >> a")],
    ["polling that changes", () => bash("echo $$")],
    ["a repeat beside a new step", ({ nth }) => calls(...read("README.md").calls, ...bash(`echo ${nth}`).calls)],
  ])("%s is not", async (_, worker) => {
    await (await project({ worker })).stops("run --max-repeats 2 --max-iterations-per-task 8", "iter_cap", 3);
  });
});

test("a case that fails as before is no repeat when a new command has edited a file", async () => {
  const p = await project({ worker: inOrder([bash("touch a"), submit(), bash("touch b"), submit(), bash("touch c")]) });
  await p.finishes(["run", "--check", "test -f c"]);
  expect(p.events("tool_ran").filter(({ repeat }) => repeat)).toEqual([]);
});
