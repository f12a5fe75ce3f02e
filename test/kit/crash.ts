import { join } from "node:path";
import { expect } from "vitest";
import { project, ROOT, tasks } from "./project.ts";
import { submit, write } from "./replies.js";

/** Runs the built CLI with the sabotage that `env` asks for. */
export const sabotaged = (p, line, env) => p.spawn(line, env, ["--import", join(ROOT, "test/kit/sabotage.js")]).done;

/** What must hold once a session that was killed has been resumed to its end. */
export function expectNothingLost(p, ids, callsInFlight) {
  const events = p.events();
  expect(
    p
      .subjects()
      .map((subject) => subject.split(":")[0])
      .sort(),
  ).toEqual(ids.toSorted());
  expect(JSON.parse(p.show("prd.json")).tasks.map(({ status }) => status)).toEqual(ids.map(() => "done"));
  expect(events.map(({ seq }) => seq)).toEqual(events.map((_, index) => index + 1));

  const written = events
    .filter(({ type, name }) => type === "tool_ran" && name === "write_file")
    .map(({ label }) => label);
  expect(p.files()).toEqual(expect.arrayContaining(written));
  for (const { task, seq } of events.filter(({ verdict }) => verdict?.verdict === "accept")) {
    expect(events.filter((event) => event.type === "model_called" && event.task === task && event.seq > seq)).toEqual(
      [],
    );
  }
  const largestCall = Math.max(...p.requests().map(({ tokens }) => tokens));
  expect(p.served() - p.summary().usage.tokens).toBeLessThanOrEqual(callsInFlight * largestCall);
  expect(p.git("branch", "--list", "tilth/*")).toBe("");
}

/** Two checked tasks, whose worker writes a new file at each attempt. */
export const job = () =>
  project({
    prd: { checks: ["true"], tasks: tasks(2) },
    worker: ({ task, turn, nth }) => (turn ? submit() : write(`${task}-${nth}.txt`)),
  });
