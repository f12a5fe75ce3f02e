import { expect, test } from "vitest";
import { by, comment, proposed, review } from "../kit/github.ts";
import { diligent, endless } from "../kit/replies.js";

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
