import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, extname, resolve } from "node:path";
import type { Session } from "../../journal/index.ts";
import { junitReport, markdownReport } from "../../outputs/index.ts";
import { accountFor, type Invocation, pickAnywhere, pickSession, withLockedSession } from "../../session/index.ts";
import { messageOf, terminalSafeJson, UserError } from "../../support/index.ts";
import { htmlReport } from "../../viewer/page.ts";
import type { Command } from "../host.ts";

/** Reports are read elsewhere, so the commands in them must not depend on this terminal's folder or home. */
const FORMATS = new Map<string, (session: Session, invocation: Invocation) => string | Promise<string>>([
  ["md", async (session, invocation) => markdownReport(await accountFor(invocation, session, {}))],
  ["junit", (session) => junitReport(session.summary())],
  ["json", (session) => terminalSafeJson(session.summary())],
  ["html", (session, { host, home }) => htmlReport(session, { home, env: host.env }, host.clock.now())],
]);
const BY_EXTENSION: Record<string, string> = { ".xml": "junit", ".json": "json", ".html": "html" };

export const command: Command = async (invocation) => {
  const { host, options, stderr } = invocation;
  const format = options.format ?? (options.json ? "json" : (BY_EXTENSION[extname(options.output ?? "")] ?? "md"));
  const render = FORMATS.get(format);
  if (!render)
    throw new UserError(`There is no format "${format}".`, `give --format one of: ${[...FORMATS.keys()].join(", ")}`);
  const report = invocation.flags.remote
    ? await withLockedSession(invocation, await pickAnywhere(invocation), async ({ session }) =>
        render(session, invocation),
      )
    : await render(await pickSession(invocation), invocation);
  if (options.output === undefined) {
    host.stdout.write(report);
    return 0;
  }
  const path = resolve(host.cwd, options.output);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, report);
  } catch (error) {
    throw new UserError(`The report cannot be written: ${messageOf(error)}.`, "choose another file with `-o FILE`");
  }
  stderr.say(`wrote ${path}`);
  return 0;
};
