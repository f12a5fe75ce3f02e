import { expect, test } from "vitest";
import { publicStop, withoutLocalPaths } from "../../src/journal/public-view.ts";
import { onGitHub } from "../kit/github.ts";
import { tasks } from "../kit/project.ts";
import { bash, inOrder, refuse, submit } from "../kit/replies.js";

test.each(["provider_error", "refused", "empty_responses", "no_verdict", "config_error", "checks_broken", "error"])(
  "the public hears only the kind of a %s",
  (reason) =>
    expect(publicStop({ reason, message: "acct-4711" }).message).toMatch(
      new RegExp(`^${reason}; the cause is in the log[^4]*$`),
    ),
);

test.each([
  ["at /srv/tilth/sessions/2026-1/workspace/src/a.js:3", "at src/a.js:3"],
  ["file:///srv/tilth/sessions/2026-1/detached/proof-1/a.js", "a.js"],
  ["in /srv/tilth/sessions/2026-1/tasks/2.", "in .."],
  ["/srv/tilth/.env and /code/my+shop/prd.json", "$TILTH_HOME/.env and prd.json"],
  ["/code/my+shop-2/a and https://x.test/srv/tilth", "/code/my+shop-2/a and https://x.test/srv/tilth"],
])("%s is published as %s", (text, shown) => {
  expect(withoutLocalPaths(text, "/srv/tilth", { repo: "/code/my+shop" })).toBe(shown);
});

test("a pull request and its commits contain no provider's message and no path of the runner", async () => {
  const mention = ({ results }) =>
    submit({ summary: `See ${/\/\S+\/a/.exec(results[0])}`, uncertainties: [results[0]] });
  const first = (request) => (request.turn === 0 ? bash("touch a; echo $PWD/a") : mention(request));
  const worker = (request) =>
    (request.task === "T-1" ? first : inOrder([], () => refuse(402, { message: "acct-4711 is empty" })))(request);
  const { f, github, night } = await onGitHub("--keep-going", { prd: tasks(2), worker });
  const { p, out } = await night();
  const published = github.pulls[0].body + f.remote("log", p.branch());
  expect(out).toContain("acct-4711");
  expect(published).toMatch(/provider_error.*See a/s);
  expect(published).not.toMatch(new RegExp(`acct-4711|127\\.0\\.0\\.1|${p.root}`));
});
