import { expect, test } from "vitest";
import { project, tasks } from "../kit/project.ts";

test("config shows each value and its source, and masks keys", async () => {
  const { out } = await (await project()).tilth("config --model other --hard-caps");
  expect(out).toMatch(/TILTH_WORKER_MODEL +other +flag/);
  expect(out).toMatch(/TILTH_HARD_CAPS +on +flag/);
  expect(out).toMatch(/TILTH_MAX_TOKENS +2,000,000 +default/);
  expect(out).toMatch(/TILTH_API_KEY +\*+ +environment/);
});

test("status lists this repository's sessions, and finds any by part of its id", async () => {
  const [mine, other] = [await project({ prd: tasks(2) }), await project()];
  await mine.stops("run --max-tokens 1", "token_cap", 4);
  const [id] = mine.sessions();
  await other.tilth("run", { TILTH_HOME: mine.home });
  const { out } = await mine.tilth("status");
  expect([...new Set(out.match(/\d{8}-\d{6}-\w{6}/g))]).toEqual([id]);
  expect(out).toMatch(/token_cap +1\/2 done/);
  const elsewhere = await other.tilth(["info", id.slice(-6)], { TILTH_HOME: mine.home });
  expect(elsewhere.out).toContain(`next        tilth resume ${id} --max-tokens`);
  expect((await mine.tilth("status 20")).out).toContain(id);
});

test("--json puts the summary alone on stdout", async () => {
  const p = await project();
  expect(JSON.parse((await p.finishes("run --json")).stdout)).toEqual(p.summary());
});

test("the help opens with examples, and has topics and aliases", async () => {
  const p = await project();
  const help = async (line) => (await p.tilth(line)).stdout;
  expect(await help("--help")).toMatch(/^Tilth .*\n\nExamples:\n( {2}tilth .*\n){3}\nUsage/);
  expect(await help("help settings")).toMatch(/--max-tokens +tokens/);
  expect(await help("help caps")).toMatch(/--max-dollars-per-day .* off/);
  expect(await help("help exit-codes")).toMatch(/^4 +dollar_cap/m);
  expect(await p.tilth("help nope")).toMatchObject({
    code: 2,
    out: expect.stringMatching(/^error: .*nope.*\nhint: /s),
  });
  expect([await help("help clean"), await help("help view")]).toEqual([
    await help("help cleanse"),
    await help("help visualize"),
  ]);
});

test.each([
  "resume",
  "run missing.json",
  "run --max-tokens many",
  "status --no-such-flag",
  "report --format pdf",
  "drop T-1",
])("the error of tilth %s is a fact and a hint", async (line) =>
  expect((await (await project()).tilth(line)).out).toMatch(/^error: .+\n(.+\n)*hint: .+\n$/),
);
