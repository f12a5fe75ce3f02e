import { join } from "node:path";
import { expect, test } from "vitest";
import { compareUrl, hostedAt } from "../../src/github/api/hosting.ts";
import { ghTransport } from "../../src/github/api/transports.ts";
import { hasPicture } from "../../src/github/tasks/issue-text.ts";
import { put, scratch } from "../kit/project.ts";

function pathWith(name, script) {
  const folder = scratch();
  put(join(folder, name), `#!/bin/sh\n${script}\n`, 0o755);
  return { PATH: folder };
}

test.each([
  ["git@work:acme/shop.git", "github.com", "github.com"],
  ["git@github.com-work:acme/shop", "ssh.github.com", "github.com"],
  ["ssh://git@ssh.github.com:443/acme/shop", "", "github.com"],
  ["git@work:acme/shop", "git.corp.test", "git.corp.test"],
  ["git@git.corp.test:acme/shop", "10.0.0.1", "git.corp.test"],
  ["git@work:acme/shop", "work", undefined],
])("%s, which ssh takes for %s, is at %s", (url, real, host) => {
  const hosted = hostedAt(url, pathWith("ssh", `echo hostname ${real}`));
  expect([hosted, Boolean(compareUrl(hosted, { head: "a" }))]).toEqual([{ host, path: "acme/shop" }, Boolean(host)]);
});

test.each([
  ["a newer", 'case "$*" in *--allow-escape-sequences*) ;; *) echo "pass --allow-escape-sequences" >&2; exit 1;; esac'],
  ["an older", 'case "$*" in *--allow*) echo "unknown flag" >&2; exit 1;; esac'],
])("%s gh gives a log with colour codes", async (_, script) => {
  const ask = ghTransport(scratch(), pathWith("gh", `${script}\nprintf '\\033[31mred'`));
  expect((await ask({ method: "GET", path: "logs" })).text).toBe("\x1b[31mred");
});

test.each([
  ["![](https://x.test/1)", true],
  ['<img width="9" src="https://x.test/1">', true],
  ["https://github.com/user-attachments/assets/12-ab", true],
  ["Rename logo.png", false],
  ["```\n![a](b)\n```", false],
])("%j has a picture: %s", (text, has) => expect(hasPicture(text)).toBe(has));
