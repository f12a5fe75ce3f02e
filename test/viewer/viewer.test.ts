import { once } from "node:events";
import { request } from "node:http";
import { expect, onTestFinished, test, vi } from "vitest";
import { Session } from "../../src/journal/index.ts";
import { ShownSessions } from "../../src/viewer/sessions.ts";
import { project } from "../kit/project.ts";
import { visualize } from "../kit/viewer.ts";

test("the server is read-only, answers only to its own host, and has a strict policy", async () => {
  const { url } = await visualize(await project());
  const status = async (options) => (await once(request(url, options).end(), "response"))[0].resume().statusCode;
  const answers = [
    {},
    { headers: { host: "elsewhere.test" } },
    { headers: { host: "127.0.0.1:1" } },
    { method: "POST" },
    { path: "/api/sessions/../../.env" },
  ];
  expect(await Promise.all(answers.map(status))).toEqual([200, 403, 403, 405, 404]);
  expect((await fetch(url)).headers.get("content-security-policy")).toMatch(
    /^default-src 'none'; script-src 'sha256-[^ ]+'; style-src 'sha256-[^ ]+';/,
  );
});

test("a poll of the list reads nothing of a session that has not changed", async () => {
  const p = await project();
  await p.finishes();
  const shown = new ShownSessions(p.home);
  const list = () => shown.all().map((session) => shown.listing(session));
  const first = list();
  const reads = ["header", "read", "summary"].map((name) => vi.spyOn(Session.prototype, name));
  onTestFinished(() => vi.restoreAllMocks());
  expect([list(), ...reads.map(({ mock }) => mock.calls.length)]).toEqual([first, 0, 0, 0]);
  await p.tilth(["note", "One more thing"]);
  expect(list()[0].needs).toEqual(["1 waiting note"]);
});
