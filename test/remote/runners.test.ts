import { expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { KEY } from "../kit/project.ts";
import { RESUME, RUN } from "../kit/remote.ts";
import { accept, bash, block, inOrder, refuse, reject, submit } from "../kit/replies.js";

test("another runner goes on with the work, spend, ledger, notes, run count, caps and checks, and nothing private is pushed", async () => {
  const worker = inOrder([
    bash("echo output-$((6*7)); touch draft"),
    submit(),
    block("Which?"),
    refuse(400, { message: "endpoint-detail" }),
  ]);
  const f = await fleet({ worker, evaluator: inOrder([reject("ledger-advice")], accept) });
  const [a, b, c] = [await f.runner(), await f.runner(), await f.runner()];
  await a.stops(
    [...RUN.split(" "), "--max-tokens=77777", "--check=echo checked-$((1+1))", `--base-url=${a.model.url}`],
    "blocked",
    3,
  );
  await b.stops([...RESUME.split(" "), "--note", "This one."], "provider_error", 5);
  await c.finishes(`${RESUME} --wake`);
  expect(c.requests("evaluator").at(-1).raw).toMatch(/This one\..*ledger-advice.*checked-2.*b\/draft/);
  expect(c.summary()).toMatchObject({
    usage: { tokens: c.served() },
    chain: { id: b.summary().chain.id, count: 1 },
    caps: expect.arrayContaining([expect.objectContaining({ limit: 77_777 })]),
  });
  expect(f.subjects(a.branch())).toEqual(["T-1: Task 1"]);
  const state = (runner) =>
    runner
      .git("fsck", "--no-reflogs", "--unreachable")
      .match(/(?<=blob )\w+/g)
      .map((blob) => runner.git("cat-file", "blob", blob));
  expect([a, b, c].flatMap(state).join()).not.toMatch(
    new RegExp(`output-42|checked-2|endpoint-detail|127\\.0\\.0\\.1|${KEY}|${a.root}`),
  );
});

test("nothing is pushed without being asked, and push pushes only the branch", async () => {
  const f = await fleet();
  const p = await f.runner();
  await p.finishes();
  expect(f.remote("for-each-ref", "--format=%(refname)")).toBe("refs/heads/main");
  expect([(await p.tilth("push")).code, (await p.tilth("cleanse --yes")).code]).toEqual([0, 0]);
  expect(f.remote("for-each-ref", "--format=%(refname)")).toBe(`refs/heads/main\nrefs/heads/${p.branch()}`);
});
