import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gitIn, project, scratch } from "./project.ts";

/** A fresh clone of the remote that a fixture holds. */
export function machineOf(fixture) {
  const origin = scratch();
  gitIn(origin, "clone", "--quiet", "--mirror", join(fixture, "origin.bundle"), ".");
  gitIn(origin, "symbolic-ref", "HEAD", "refs/heads/main");
  return project({ cloneOf: origin });
}

/** The same, as the machine that ran the session: with its folder and its branch. */
export async function machineWithSession(fixture) {
  const p = await machineOf(fixture);
  const { session, branch } = JSON.parse(readFileSync(join(fixture, "session/summary.json"), "utf8"));
  p.git("fetch", "--quiet", "origin", `${branch}:${branch}`);
  cpSync(join(fixture, "session"), join(p.home, "sessions", session), { recursive: true });
  for (const name of readdirSync(p.path(), { recursive: true }).filter((name) => /\.jsonl?$/.test(name)))
    writeFileSync(p.path(name), readFileSync(p.path(name), "utf8").replaceAll("{{root}}", p.root));
  return p;
}
