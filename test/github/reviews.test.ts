import { expect, test } from "vitest";
import { by, comment, proposed, review } from "../kit/github.ts";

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
  expect(f.subjects(p.branch())).toEqual(["T-1: Task 1", "comment-22: Rename it", "review-9: Mind ＠team and #4"]);
  const commit = f.remote("rev-parse", `${p.branch()}~`).slice(0, 10);
  expect(github.pulls[0].body).toContain(
    `| [comment-22: Rename it](https://forge.test/7#discussion_r21) | ann | ${commit} |`,
  );
});
