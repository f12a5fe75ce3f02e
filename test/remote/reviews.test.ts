import { expect, test } from "vitest";
import { by, onGitHub } from "../kit/forge.ts";
import { diligent, endless } from "../kit/replies.js";

const review = (id, who, state, body) => ({ id, ...who, state, body });
const comment = (id, who, body, more) => ({ id, ...who, body, path: "T-1.txt", line: 1, ...more });

async function proposed() {
  const team = await onGitHub("--reviews");
  await team.night();
  return team;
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
  expect(f.subjects(p.branch())).toEqual(["T-1: Task 1", "comment-22: Rename it", "review-9: Mind ＠team and #4"]);
  const commit = f.remote("rev-parse", `${p.branch()}~`).slice(0, 10);
  expect(github.pulls[0].body).toContain(
    `| [comment-22: Rename it](https://forge.test/7#discussion_r21) | ann | ${commit} |`,
  );
});

test("a request is reworded and withdrawn as people change it, but not while GitHub cannot be read", async () => {
  const { f, github, night } = await proposed();
  const statuses = ({ p }) =>
    p
      .events("tasks_listed")
      .at(-1)
      .tasks.map(({ id, status }) => `${id} ${status}`);
  github.reviews.push(review(1, by("ann"), "CHANGES_REQUESTED", "Drop the cache"));
  github.comments.push(comment(10, by("ann"), "Rename it"), comment(20, by("ann"), "Delete it"));
  f.seed.script.worker = endless;
  await night("--max-iterations-per-task 2 --max-attempts-per-task 1");
  const calls = f.seed.requests().length;

  github.comments = [{ ...github.comments[0], line: null, original_line: 1 }];
  github.broken = "/permission";
  const unread = await night();
  expect(unread.out).toContain("warning: the reviews could not be read");
  expect(statuses(unread)).toContain("comment-20 pending");
  github.broken = undefined;
  expect([(await night()).code, f.seed.requests().length]).toEqual([3, calls]);

  github.comments.push(comment(12, by("ann"), "To total", { in_reply_to_id: 10 }));
  f.seed.script.worker = (call) => {
    github.reviews[0].state = "DISMISSED";
    return diligent(call);
  };
  const last = await night("--max-iterations-per-task 9");
  expect(statuses(last).slice(2)).toEqual(["comment-20 cancelled", "review-1 cancelled"]);
  expect([last.code, f.subjects(last.p.branch())]).toEqual([0, ["T-1: Task 1", "comment-10: Rename it"]]);

  // A comment gets its id when it is written, and is seen only once its review is submitted.
  const late = [comment(11, by("ann"), "No, sum", { in_reply_to_id: 10 }), comment(30, by("ann"), "LGTM, thanks! 🎉")];
  github.comments.push(...late);
  expect(f.subjects((await night()).p.branch()).slice(2)).toEqual(["comment-11: No, sum"]);
  expect(JSON.stringify(f.seed.requests("worker", "comment-11")[0])).toMatch(
    /No, sum.*earlier comments.*Rename it.*To total/,
  );
});
