import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { type Event, runConditionOf, type Session, type Summary, summarise } from "../journal/index.ts";
import { dataUrlOf } from "../models/index.ts";
import { packagePath } from "../support/index.ts";
import { latestPages, type Overview } from "./view.ts";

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

/** By name, as data URLs: the pictures that the page will ask for. */
function picturesFor(session: Session, events: Event[], { tasks }: Summary): Record<string, string> {
  const ofPages = events.filter(({ type }) => type === "pages_opened" || type === "case_submitted");
  const looks = tasks.flatMap(({ id }) => latestPages(ofPages.filter(({ task }) => task === id)) ?? []);
  const names = looks
    .flatMap(({ before, after }) => [...before, ...after])
    .flatMap(({ picture }) => picture?.name ?? []);
  return Object.fromEntries(
    names.flatMap((name) => {
      const picture = session.pictures().read(name);
      return picture ? [[name, dataUrlOf(picture)]] : [];
    }),
  );
}

/** The same view as one file that needs no server. */
export function htmlReport(session: Session): string {
  const { events, state, size } = session.read();
  const summary = summarise(state, session.worktree, size);
  const overview: Overview = { summary, condition: runConditionOf(session, summary) };
  const pictures = dataBlock("pictures", picturesFor(session, events, summary));
  return page("'none'", dataBlock("overview", overview) + dataBlock("events", events) + pictures).html;
}
