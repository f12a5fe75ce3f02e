import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { project, tasks } from "../kit/project.ts";
import { bash, inOrder, read, submit, write } from "../kit/replies.js";

const SECRET = "correct-horse-9";
const env = { DB_PASSWORD: SECRET };

test("a flag that contains a secret is stored without it, and still works on resume", async () => {
  const p = await project({ env, prd: tasks(2) });
  await p.stops(["run", "--max-tokens=1", "--check", `test $(echo ${SECRET} | wc -c) = 16`], "token_cap", 4);
  await p.finishes("resume --max-tokens 0");
  expect(readFileSync(p.path("events.jsonl"), "utf8")).not.toContain(SECRET);
});

test("everyday words are not masked, and a mask is never written over a value", async () => {
  const words = { DATABASE_URL: "postgres://postgres:postgres@localhost/app", AUTH_MODE: "anonymous" };
  const files = { ".gitignore": "db.yml" };
  const p = await project({
    env: { ...env, ...words },
    files,
    worker: inOrder([read("db.yml"), write("db.yml", "postgres [secret] more"), write("a")]),
  });
  p.put("db.yml", `postgres anonymous ${SECRET}`);
  await p.finishes("run --copy db.yml");
  expect(p.results().slice(0, 2)).toEqual(["postgres anonymous [secret]", expect.stringContaining("would destroy it")]);
  expect(readFileSync(p.path("workspace/db.yml"), "utf8")).toBe(`postgres anonymous ${SECRET}`);
});

test("a diff that adds a secret is sent back to the worker, and the evaluator hears of it and of ignored files", async () => {
  const p = await project({
    env,
    files: { ".gitignore": "lib" },
    worker: inOrder([bash(`echo ${SECRET} > leak`), write("src/lib/a.js"), submit()]),
  });
  await p.finishes();
  expect(p.results()[2]).toMatch(/real secret in:\n- leak/);
  expect(p.requests("evaluator")[0].body.messages[1].content).toMatch(
    /real secret.*: leak\.\n.*not be committed\n\n- src\/lib\/a.js/s,
  );
  expect(p.requests().filter(({ raw }) => raw.includes(SECRET))).toEqual([]);
  expect(p.show("leak")).toBe("[secret]");
});

test("what the repository contained at the start is no secret, nor is a plain address", async () => {
  const published = {
    DB_PASSWORD: "bookshelf",
    APP_SECRET: "bookshelf-app",
    CACHE_KEY: "catalogue",
    AUTH_URL: "http://localhost:3000/login",
  };
  const hidden = { API_TOKEN: SECRET, CHAT_WEBHOOK: "https://chat.test/hooks/a/b", AUTH_DSN: "https://k@log.test/1" };
  const p = await project({
    env: { ...published, ...hidden },
    files: { "name.txt": "bookshelf-app", "catalogue/a": "" },
    worker: inOrder([bash(`touch a; echo ${Object.values({ ...published, ...hidden }).join(" ")}`)]),
  });
  await p.finishes();
  expect(p.results()[0]).toBe(`${Object.values(published).join(" ")} [secret] [secret] [secret]`);
});
