import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { by, pathWithoutGh, scriptedGitHub } from "../kit/github.ts";
import { put } from "../kit/project.ts";
import { diligent, endless } from "../kit/replies.js";

describe("pr", () => {
  /** A halted session whose origin looks like a web host, and is really a folder. */
  async function hosted(host = "forge.test") {
    const f = await fleet({ worker: endless });
    const p = await f.runner();
    const url = `https://user:password-1234@${host}/acme/shop.git`;
    p.git("remote", "set-url", "origin", url);
    p.git("config", `url.${f.origin}.insteadOf`, url);
    await p.stops("run --max-iterations-per-task 2", "iter_cap", 3);
    p.script.worker = diligent;
    return { f, p, PATH: pathWithoutGh(p) };
  }

  test("opens one draft through the API, and makes it ready when the session finishes", async () => {
    const [{ f, p, PATH }, github] = [await hosted(), await scriptedGitHub()];
    await p.tilth("pr", { PATH, ...github.env });
    expect(github.pulls).toMatchObject([
      { draft: true, base: "main", head: { ref: p.branch() }, body: expect.stringContaining("iter_cap") },
    ]);
    await p.finishes("resume");
    expect((await p.tilth("pr", { PATH, ...github.env })).out).toContain("updated https://forge.test/7");
    expect(github.pulls).toMatchObject([{ draft: false, body: expect.stringContaining("all_done") }]);
    expect([github.calls[2], f.subjects(p.branch())]).toEqual([
      "POST /repos/acme/shop/pulls Bearer scripted-token",
      ["T-1: Task 1"],
    ]);
  });

  test("turns to gh when the token is refused, and uses only its api command", async () => {
    const [{ p, PATH }, github] = [await hosted(), await scriptedGitHub()];
    github.intercept = ({ headers }, response) => headers.authorization && response.writeHead(401).end();
    const gh = `#!${process.execPath}
      const [command, path, ...flags] = process.argv.slice(2);
      if (command !== "api" || !flags.includes("forge.test")) process.exit(1);
      const body = flags.includes("--input") ? require("fs").readFileSync(0) : undefined;
      fetch("${github.env.GITHUB_API_URL}/" + path, { method: flags[2], body }).then(async (answer) => {
        console.log("HTTP/2.0 " + answer.status + " Said\\nLink: " + answer.headers.get("link") + "\\r\\n\\r");
        console.log(await answer.text());
        process.exitCode = answer.ok ? 0 : 1;
      });`;
    put(join(PATH, "gh"), gh, 0o755);
    const env = { ...github.env, PATH: `${PATH}:${p.env.PATH}` };
    await p.tilth("pr", env);
    github.access = { ann: "write", eve: "read" };
    github.reviews = ["eve", "nobody", "ann"].map((login, id) => ({
      id,
      ...by(login),
      state: "COMMENTED",
      body: login,
    }));
    await p.finishes("resume --reviews", env);
    await p.tilth("pr", env);
    expect(github.pulls).toMatchObject([{ draft: false, body: expect.stringContaining("all_done") }]);
    expect(p.subjects()).toEqual(["T-1: Task 1", "review-2: ann"]);
  });

  test("waits out a short rate limit, follows a renamed repository, and otherwise prints the compare URL", async () => {
    const [{ f, p, PATH }, github] = [await hosted(), await scriptedGitHub()];
    const [waits, urls] = [["9000", "1"], []];
    github.name = "bigger/store";
    github.intercept = ({ url }, response) => {
      urls.push(url);
      if (waits.length > 0) return response.writeHead(403, { "retry-after": waits.shift() }).end();
      const location = url.replace("/repos/acme/shop", "https://elsewhere.test/repositories/1");
      return location !== url && response.writeHead(307, { location }).end();
    };
    const { code, out } = await p.tilth("pr", { PATH, ...github.env });
    expect([code, f.subjects(p.branch()).length]).toEqual([2, 1]);
    expect(out).toMatch(/try again in 2h30m.*forge.test\/acme\/shop\/compare\//s);
    expect((await p.tilth("pr", { PATH, ...github.env })).out).toContain("opened");
    expect(urls.join()).toContain("/repositories/1/pulls?head=bigger%3A");
  });

  test.each([
    ["2999-01-01T00:00:00Z", "nothing new"],
    ["2000-01-01T00:00:00Z", "opened"],
  ])("goes by its date when a pull request was merged with a reviewer's commit (%s)", async (closedAt, said) => {
    const [{ p, PATH }, github] = [await hosted(), await scriptedGitHub()];
    const closed = { state: "closed", closed_at: closedAt, merged_at: closedAt };
    github.pulls.push({ number: 7, html_url: "u", head: { sha: "f".repeat(40) }, ...closed });
    expect((await p.tilth("pr", { PATH, ...github.env })).out).toContain(said);
  });

  test("opens no other when people closed one unmerged, unless that was an earlier session's", async () => {
    const [{ f, p, PATH }, github] = [await hosted(), await scriptedGitHub()];
    await p.finishes("resume");
    const closed = { number: 1, html_url: "u", state: "closed", head: { sha: f.remote("rev-parse", "main") } };
    github.pulls.push({ ...closed, closed_at: new Date().toISOString() });
    expect((await p.tilth("pr", { PATH, ...github.env })).out).toContain("warning: u was closed without a merge");
    expect([github.pulls.length, f.remote("branch", "--list", p.branch())]).toEqual([1, ""]);
    github.pulls[0].closed_at = "2000-01-01T00:00:00Z";
    expect((await p.tilth("pr", { PATH, ...github.env })).out).toContain("opened");
  });

  test("says in the open one why work that the remote refused is missing", async () => {
    const [{ f, p, PATH }, github] = [await hosted(), await scriptedGitHub()];
    await p.tilth("pr", { PATH, ...github.env });
    await p.finishes("resume");
    const journal = readFileSync(p.path("events.jsonl"), "utf8");
    put(p.path("events.jsonl"), journal.replace('"reason":"all_done"', '"reason":"not_pushed"'));
    put(join(f.origin, "hooks/pre-receive"), "#!/bin/sh\nexit 1", 0o755);
    expect((await p.tilth("pr", { PATH, ...github.env })).code).not.toBe(0);
    expect(github.pulls).toMatchObject([{ draft: true, body: expect.stringContaining("not_pushed") }]);
  });

  test("prints the page for a merge request on GitLab, and asks GitHub nothing", async () => {
    const [{ p, PATH }, github] = [await hosted("gitlab.test"), await scriptedGitHub()];
    const { out } = await p.tilth("pr", { PATH, ...github.env });
    expect(decodeURIComponent(/https:\/\/gitlab\S+/.exec(out))).toBe(
      `https://gitlab.test/acme/shop/-/merge_requests/new?merge_request[source_branch]=${p.branch()}`,
    );
    expect(github.calls).toEqual([]);
  });

  test("prints the compare URL when it has no way in, and sends no token to a host that it is not for", async () => {
    const { p, PATH } = await hosted();
    expect((await p.tilth("pr", { PATH, GITHUB_TOKEN: "scripted-token" })).out).toContain(
      `at https://forge.test/acme/shop/compare/main...${p.branch()}`,
    );
  });
});
