import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, inject, onTestFinished, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { scratch } from "../kit/project.ts";
import { block, diligent } from "../kit/replies.js";

/** Its latest version is an unrelated package. It has no job logs, issue dependencies or GraphQL. */
const EMULATOR = "emulate@0.12.2";

async function emulatedGitHub() {
  const folder = scratch();
  execFileSync("npm", ["install", "--prefix", folder, "--ignore-scripts", "--no-audit", EMULATOR], {
    env: inject("npmEnvironment"),
    stdio: "pipe",
  });
  const { createEmulator } = await import(join(folder, "node_modules/emulate/dist/api.js"));
  const probe = createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const users = [{ login: "acme" }, { login: "stranger" }];
  const tokens = Object.fromEntries(users.map(({ login }) => [`token-of-${login}`, { login, scopes: ["repo"] }]));
  const seed = { tokens, github: { users, repos: [{ owner: "acme", name: "shop", auto_init: true }] } };
  const emulator = await createEmulator({ service: "github", port, seed });
  onTestFinished(() => emulator.close());
  const url = `http://127.0.0.1:${port}`;
  const api = async (request, body, login = "acme") => {
    const [method, path] = request.split(" ");
    const headers = { authorization: `Bearer token-of-${login}` };
    const answer = await fetch(`${url}/repos/acme/shop/${path}`, { method, headers, body: JSON.stringify(body) });
    expect(answer.ok, `${request}: ${await answer.clone().text()}`).toBe(true);
    return answer.json();
  };
  return { api, env: { GITHUB_API_URL: url, GITHUB_TOKEN: "token-of-acme", GITHUB_REPOSITORY: "acme/shop" } };
}

test("issues, a question, a review and a red check run go through another's reading of GitHub's API", async () => {
  const { api, env } = await emulatedGitHub();
  const worker = (c) => (c.task === "GH-1" && !c.raw.includes("teal") ? block("Which colour?") : diligent(c));
  const f = await fleet({ prd: { checks: ["true"], tasks: [] }, worker, env });
  const night = async () => {
    const p = await f.runner();
    const run = await p.tilth("run --wake --remote origin --branch work --issues tilth --reviews --fix-ci");
    const proposal = await p.tilth("pr");
    return `${run.code} ${proposal.code} ${run.out}${proposal.out}`;
  };
  const { object } = await api("GET git/ref/heads/main");
  await api("POST git/refs", { ref: "refs/heads/work", sha: object.sha });
  await api("PUT contents/a.txt", { message: "A head that is not the base", content: btoa("a"), branch: "work" });
  await api("POST issues", { title: "Colour it", body: "Blocked by #2", labels: ["tilth"] });
  await api("POST issues", { title: "Add it", body: "- [ ] It is there", labels: ["tilth"] });
  await api("POST issues", { title: "unwanted" }, "stranger");
  await api("POST issues/3/labels", { labels: ["tilth"] });
  await api("POST issues/2/comments", { body: "unwanted" }, "stranger");
  expect(await night()).toMatch(/^3 0 .*#3 is skipped/s);
  expect(await api("GET issues/1/comments")).toMatchObject([{ body: expect.stringContaining("Which colour?") }]);

  const ran = {
    name: "lint",
    status: "completed",
    conclusion: "failure",
    output: { title: "Tabs", summary: "In a.txt" },
  };
  await api("POST check-runs", { ...ran, head_sha: (await api("GET pulls/4")).head.sha });
  await api("POST issues/1/comments", { body: "teal" });
  await api("POST pulls/4/reviews", { event: "COMMENT", body: "Say please" });
  // The report is written even though the draft cannot be made ready.
  expect(await night()).toMatch(/^0 2 /);
  expect(f.subjects("work").map((subject) => subject.split(": ")[1])).toEqual([
    "Add it",
    "Colour it",
    "Make CI pass",
    "Say please",
  ]);
  expect((await api("GET pulls/4")).body).toMatch(/Closes #2\n- Closes #1\n/);
  expect(JSON.stringify(f.seed.requests())).not.toContain("unwanted");
});
