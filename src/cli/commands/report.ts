import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, extname, resolve } from "node:path";
import { runConditionOf, type Session } from "../../journal/index.ts";
import { junitReport, markdownReport } from "../../outputs/index.ts";
import { pickAnywhere, pickSession, withLockedSession } from "../../session/index.ts";
import { messageOf, terminalSafeJson, UserError } from "../../support/index.ts";
import { htmlReport } from "../../viewer/page.ts";
import type { Command } from "../host.ts";

const FORMATS = new Map<string, (session: Session) => string>([
  [
    "md",
    (session) => {
      const summary = session.summary();
      return markdownReport(summary, runConditionOf(session, summary));
    },
  ],
  ["junit", (session) => junitReport(session.summary())],
  ["json", (session) => terminalSafeJson(session.summary())],
  ["html", htmlReport],
]);
const BY_EXTENSION: Record<string, string> = { ".xml": "junit", ".json": "json", ".html": "html" };

export const command: Command = async (invocation) => {
  const { host, options, stderr } = invocation;
  const format = options.format ?? (options.json ? "json" : (BY_EXTENSION[extname(options.output ?? "")] ?? "md"));
  const render = FORMATS.get(format);
  if (!render)
    throw new UserError(`There is no format "${format}". Give --format one of: ${[...FORMATS.keys()].join(", ")}.`);
  const report = invocation.flags.remote
    ? await withLockedSession(invocation, await pickAnywhere(invocation), async ({ session }) => render(session))
    : render(await pickSession(invocation));
  if (options.output === undefined) {
    host.stdout.write(report);
    return 0;
  }
  const path = resolve(host.cwd, options.output);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, report);
  } catch (error) {
    throw new UserError(`The report cannot be written: ${messageOf(error)}. Choose another file with -o.`);
  }
  stderr.say(`wrote ${path}`);
  return 0;
};
