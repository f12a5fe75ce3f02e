import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { lockOwnerOf, type Session, summarise } from "../journal/index.ts";
import { accountOf, branchFate, gitOfSession } from "../outputs/index.ts";
import { packagePath } from "../support/index.ts";
import { attachment, attachmentNames } from "./attachments.ts";
import { anyTerminal, type ViewerHost } from "./host.ts";

function allowed(source: string): string {
  return `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
}

/** With no `<` in it, nothing in the data can end its element. */
function dataBlock(id: string, value: unknown): string {
  return `<script type="application/json" id="${id}">${JSON.stringify(value).replaceAll("<", "\\u003c")}</script>`;
}

/** The front end as one document, and a policy that lets it run only its own script and style. */
export function page(connect: "'self'" | "'none'", data = ""): { html: string; policy: string } {
  const [script = "", style = ""] = ["js", "css"].map((kind) =>
    readFileSync(packagePath(`dist/viewer.${kind}`), "utf8"),
  );
  const policy = `default-src 'none'; script-src ${allowed(script)}; style-src ${allowed(style)}; img-src data:; connect-src ${connect}; base-uri 'none'; form-action 'none'`;
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Tilth</title>
<link rel="icon" href="data:,">
<style>${style}</style>
<body>
<div id="app"></div>
<noscript>This page needs JavaScript. <code>tilth report</code> gives the same as Markdown.</noscript>
${data}
<script>${script}</script>
</html>
`;
  return { html, policy };
}

/** The same view as one file that needs no server. */
export async function htmlReport(session: Session, host: ViewerHost, now: number): Promise<string> {
  const isRunning = Boolean(lockOwnerOf(session));
  const { events, state, size } = session.read();
  const summary = summarise(state, session.worktree, size);
  const branch = await branchFate(gitOfSession(session, host.env), summary);
  const account = accountOf(summary, { isRunning, branch, viewpoint: anyTerminal(host, summary) });
  const attachments: Record<string, unknown> = {};
  for (const name of attachmentNames(events, state)) attachments[name] = await attachment(session, state, name, host);
  const blocks = Object.entries({ overview: { ...account, madeAt: now }, events, attachments });
  return page("'none'", blocks.map(([id, value]) => dataBlock(id, value)).join("")).html;
}
