import { bullets, oneLine, prompt } from "../../support/index.ts";
import { pagePathSchema } from "../../tasks/index.ts";
import type { Objection } from "../feedback.ts";
import type { AppFailure } from "../pages/app.ts";
import { MOST_PAGES, newPageErrors } from "../pages/seen-pages.ts";
import { type Gate, type GateResult, makeFinding } from "./gate.ts";

/** Opens the task's pages and the case's in a browser, with the change and without it. */
export const pagesWork: Gate = async ({ plan, task, work, pages, tree, proof, scope }) => {
  const named = [...new Set([...(task.pages ?? []), ...(work.progress.case?.pages ?? [])])];
  if (!plan.serve || named.length === 0) return undefined;
  const paths = named.filter((path) => pagePathSchema.safeParse(path).success).slice(0, MOST_PAGES);
  const skipped = named.filter((path) => !paths.includes(path));
  pages.seen = { before: [], after: [], skipped };
  if (paths.length === 0) return undefined;

  const began = scope.clock.now();
  const before = await pages.lookAtBase(paths);
  const after = await pages.lookAt(await tree(), paths);
  if (!Array.isArray(after)) return appIsDown(plan.serve, after, Array.isArray(before));
  const views = { before: Array.isArray(before) ? before : [], after };
  scope.record({ type: "pages_opened", ...views, ms: scope.clock.now() - began });
  pages.seen = { ...views, skipped };
  proof.pages = paths;

  const errors = bullets(newPageErrors(pages.seen).slice(0, 20));
  if (!errors) return undefined;
  return {
    objection: { why: "page_errors", text: prompt("page-errors", { errors }) },
    finding: makeFinding("page_errors", "In a browser, the pages have errors that were not there before.", [], errors),
  };
};

/** Work that stops the app always goes back. If the app was down already, the worker may insist. */
function appIsDown(serve: string, { ending, output }: AppFailure, startedBefore: boolean): GateResult {
  const before = startedBefore ? "It starts without your change." : "It does not start without your change either.";
  const objection: Objection = { why: "serve", text: prompt("app-down", { serve, ending, before }), output };
  if (startedBefore) return { objection };
  const fact = `No page was opened, since the app starts neither with the change nor without it: \`${oneLine(serve, 200)}\` ${ending}.`;
  return { objection, finding: makeFinding("page_errors", fact, [], output) };
}
