import { execFile, execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { serve } from "../kit/model.ts";
import { project, ROOT } from "../kit/project.ts";

test("the action's token is used, and not the one that actions/checkout has left", async () => {
  const [p, logins] = [await project(), []];
  const { url } = await serve(({ headers: { authorization } }, response) => {
    if (authorization) logins.push(atob(authorization.split(" ")[1]));
    response.writeHead(authorization ? 404 : 401, { "www-authenticate": "Basic" }).end();
  });
  p.git("config", `http.${url}/.extraheader`, `AUTHORIZATION: basic ${btoa("x-access-token:left")}`);
  const script = `source ${ROOT}/scripts/git-login.sh; git ls-remote ${url}/acme/shop || true`;
  const env = { ...p.env, GITHUB_SERVER_URL: url, GITHUB_TOKEN: "given" };
  await promisify(execFile)("bash", ["-c", script], { cwd: p.repo, env });
  expect(logins).toEqual(["x-access-token:given"]);
});

test("the GitLab job asks for a merge request with each push of the branch, where the server takes options", async () => {
  const f = await fleet();
  const { script } = load(readFileSync(join(ROOT, "templates/ci/gitlab.yml"), "utf8")).tilth;
  const exports = [...script.filter((line) => line.startsWith("export")), "env"].join("\n");
  const given = { PATH: process.env.PATH, CI_SERVER_URL: "https://gitlab.test", CI_COMMIT_BRANCH: "main" };
  const printed = execFileSync("bash", ["-c", exports], { env: given, encoding: "utf8" });
  const env = Object.fromEntries([...printed.matchAll(/^(GIT_\w+)=(.*)/gm)].map((found) => found.slice(1)));
  const p = await f.runner();
  await p.finishes("run --remote origin", env);

  f.remote("config", "receive.advertisePushOptions", "true");
  f.rule('echo "$(grep -c refs/heads/) $GIT_PUSH_OPTION_0 $GIT_PUSH_OPTION_1" >> pushes');
  await p.finishes("run --remote origin", env);
  expect(new Set(readFileSync(join(f.origin, "pushes"), "utf8").trimEnd().split(/\s*\n/))).toEqual(
    new Set(["0", "1 merge_request.create merge_request.target=main"]),
  );
});

test("a note that is left during the last push reaches the remote", async () => {
  const f = await fleet();
  const p = await f.runner();
  const note = JSON.stringify({ id: "late", text: "Keep the old endpoint" });
  f.rule(`read old new ref
    git show $new:state.json | grep -q '"lease":null' && mkdir ${p.root}/once || exit 0
    cd ${p.root} && inbox=$(dirname $(find . -name events.jsonl))/inbox
    mkdir -p $inbox && echo '${note}' > $inbox/late.json`);
  expect((await p.finishes("run --remote origin")).out).toContain("no worker has read this note yet");
  expect(f.state(p).events.at(-1)).toMatchObject({ type: "note_left" });
});
