import { join } from "node:path";
import { expect, test } from "vitest";
import { tasksFromRemarks } from "../../src/session/upstream/pull-request-tasks.ts";
import { fleet } from "../kit/fleet.ts";
import { pathWithoutGh, scriptedGitHub } from "../kit/forge.ts";
import { put } from "../kit/project.ts";

const NIGHT = "run --wake --remote origin --reviews";
const by = (login, type = "User") => ({ user: { login, type }, author_association: "MEMBER" });
const review = (id, who, state, body) => ({ id, ...who, state, body });
const comment = (id, who, body, more) => ({ id, ...who, body, path: "T-1.txt", line: 1, ...more });

async function proposed() {
  const github = await scriptedGitHub();
  const f = await fleet({ env: { ...github.env, GITHUB_REPOSITORY: "acme/shop" } });
  const night = async () => {
    const p = await f.runner();
    const env = { PATH: `${pathWithoutGh(p)}:${p.env.PATH}` };
    put(join(p.root, "bin/gh"), "#!/bin/sh\necho HTTP 401 >&2; exit 1", 0o755);
    const { out } = await p.finishes(NIGHT, env);
    expect((await p.tilth("pr", env)).code).toBe(0);
    return { p, out };
  };
  await night();
  return { f, github, night };
}

test("requests of people with write access are answered once each, and nobody else's words reach a model", async () => {
  const { f, github, night } = await proposed();
  github.access = { ann: "write", "helper[bot]": "write", eve: "read" };
  github.reviews.push(
    review(1, by("eve"), "CHANGES_REQUESTED", "unwanted from a reader"),
    review(2, by("nobody"), "COMMENTED", "unwanted from a stranger"),
    review(3, by("helper[bot]", "Bot"), "COMMENTED", "unwanted from a bot"),
    review(4, { user: null }, "COMMENTED", "unwanted from a ghost"),
    review(5, by("ann"), "APPROVED", "unwanted approval"),
    review(6, by("ann"), "DISMISSED", "unwanted dismissal"),
    review(7, by("ann"), "PENDING", "unwanted draft"),
    review(8, by("ann"), "COMMENTED", ""),
    review(9, by("ann"), "CHANGES_REQUESTED", "Mind @team and #4"),
  );
  github.comments.push(
    comment(20, by("ann"), "unwanted draft comment", { pull_request_review_id: 7 }),
    comment(21, by("eve"), "unwanted start of a thread"),
    comment(22, by("ann"), "> unwanted start of\r\n\r\nRename it", { in_reply_to_id: 21, pull_request_review_id: 5 }),
  );
  await night();
  const { p } = await night();

  const asked = f.seed.requests().map((request) => JSON.stringify(request));
  expect(asked.filter((text) => text.includes("unwanted"))).toEqual([]);
  expect(JSON.stringify(f.seed.requests("worker", "comment-22")[0])).toMatch(/T-1\.txt:1.*Rename it/);
  expect(f.subjects(p.branch())).toEqual(["T-1: Task 1", "comment-22: Rename it", "review-9: Mind ＠team and ＃4"]);
  const commit = f.remote("rev-parse", `${p.branch()}~`).slice(0, 10);
  expect(github.pulls[0].body).toContain(
    `| [comment-22: Rename it](https://forge.test/7#discussion_r21) | ann | ${commit} |`,
  );

  github.reviews.push(review(10, by("ann"), "COMMENTED", "One more thing"));
  for (const [path, said] of [
    ["/reviews", "the reviews could not be read"],
    ["/permission", "the reviews by ann are left for later"],
  ]) {
    github.broken = path;
    expect((await p.finishes(NIGHT, { PATH: pathWithoutGh(p) })).out).toContain(`warning: ${said}`);
  }
  expect(f.seed.requests()).toHaveLength(asked.length);
});

test("a thread is one task, and what is said after that is another", () => {
  const said = (id, body) => ({
    id,
    body,
    author: "ann",
    path: "a.js",
    original_line: 3,
    in_reply_to_id: id > 1 ? 1 : null,
  });
  const tasksOf = (comments, earlier = []) => tasksFromRemarks({ reviews: [], comments }, "pull", earlier);
  const thread = [said(1, "Rename it"), said(2, "To total")];
  const first = tasksOf(thread);
  expect(first).toMatchObject([
    { id: "comment-2", description: expect.stringMatching(/a\.js:3 \(in an earlier version\).*Rename it.*To total/s) },
  ]);
  for (const later of [thread, thread.slice(0, 1), [...thread, said(3, "LGTM, thanks! 🎉")]])
    expect(tasksOf(later, first)).toEqual([]);
  expect(tasksOf([...thread, said(3, "No, sum")], first)).toMatchObject([
    { id: "comment-3", description: expect.stringMatching(/No, sum.*earlier comments.*Rename it/s) },
  ]);
});
