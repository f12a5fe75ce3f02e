import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { withReport } from "../../src/remote/forge/description.ts";
import { fleet } from "../kit/fleet.ts";
import { pathWithoutGh, scriptedGitHub } from "../kit/forge.ts";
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
    expect([github.calls[1], f.subjects(p.branch())]).toEqual([
      "POST /repos/acme/shop/pulls Bearer scripted-token",
      ["T-1: Task 1"],
    ]);
  });

  test("prefers gh", async () => {
    const { p, PATH } = await hosted();
    const log = join(p.root, "gh.log");
    put(join(PATH, "gh"), `#!/bin/sh\necho "$@" >> ${log}\n[ $2 = list ] && printf %s "$PULLS"\ntrue`, 0o755);
    const pull = { number: 7, url: "u", state: "OPEN", body: withReport("", () => "", false) };
    await p.tilth("pr", { PATH, PULLS: JSON.stringify([{ ...pull, isCrossRepository: true }]) });
    await p.tilth("pr", { PATH, PULLS: JSON.stringify([pull]) });
    await p.tilth("resume --reviews", { PATH, PULLS: JSON.stringify([pull]) });
    expect(readFileSync(log, "utf8")).toMatch(
      /pr create .*--draft --repo forge.test\/acme\/shop\n.*\npr edit 7 --body-file -.*\npr ready 7 --undo.*\n.*\napi repos\/acme\/shop\/pulls\/7\/reviews.* --hostname forge.test --paginate/,
    );
  });

  test("takes only the reviews of people with write access through gh too", async () => {
    const { p, PATH } = await hosted();
    const review = (id, login) => JSON.stringify({ id, user: { login }, state: "COMMENTED", body: `Asks ${login}` });
    const gh = `#!/bin/sh
      case "$2" in
        list) echo '[{"number": 7, "url": "u"}]' ;;
        */reviews*) printf '%s\\n' '${review(1, "eve")}' '${review(2, "nobody")}' '${review(3, "ann")}' ;;
        */ann/permission) echo '{"permission": "write"}' ;;
        */eve/permission) echo '{"permission": "read"}' ;;
        */permission) echo HTTP 404 >&2; exit 1 ;;
      esac`;
    put(join(PATH, "gh"), gh, 0o755);
    const { out } = await p.finishes("resume --reviews", { PATH: `${PATH}:${p.env.PATH}` });
    expect(p.subjects()).toEqual(["T-1: Task 1", "review-3: Asks ann"]);
    expect(out).not.toContain("left for later");
  });

  test.each([
    ["2999-01-01T00:00:00Z", "nothing new"],
    ["2000-01-01T00:00:00Z", "opened"],
  ])("goes by its date when a pull request was merged with a reviewer's commit (%s)", async (closedAt, said) => {
    const { p, PATH } = await hosted();
    put(join(PATH, "gh"), '#!/bin/sh\n[ $2 = list ] && echo "$PULLS"\ntrue', 0o755);
    const PULLS = JSON.stringify([{ number: 7, url: "u", state: "MERGED", headRefOid: "f".repeat(40), closedAt }]);
    expect((await p.tilth("pr", { PATH, PULLS })).out).toContain(said);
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
