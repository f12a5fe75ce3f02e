// The least that any harness must do for a job: the same requests, and a diff and a commit for each task.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { text } from "node:stream/consumers";

const [url, log] = process.argv.slice(2);
const git = (...args) => execFileSync("git", ["-c", "user.name=b", "-c", "user.email=b@example.com", ...args]);

git("worktree", "add", "-q", "../floor");
process.chdir("../floor");
for (const { raw, task, isReview } of JSON.parse(readFileSync(log, "utf8"))) {
  if (isReview) {
    writeFileSync(task, task);
    git("add", "-A");
    git("diff", "--cached");
  }
  const [response] = await once(request(`${url}/chat/completions`, { method: "POST" }).end(raw), "response");
  await text(response);
  if (isReview) git("commit", "-qm", task);
}
