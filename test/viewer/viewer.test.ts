import { once } from "node:events";
import { request } from "node:http";
import { expect, test } from "vitest";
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
