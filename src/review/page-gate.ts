import type { Candidate } from "../checks/index.ts";
import type { Objection } from "../landing/index.ts";
import { type AppFailure, type AppPages, MOST_PAGES, newPageErrors, type SeenPages } from "../pages/index.ts";
import type { Found } from "../proof/index.ts";
import { bullets, prompt } from "../support/index.ts";
import { pagePathSchema } from "../tasks/index.ts";
import type { ReviewContext } from "./review-context.ts";

export interface PagesOutcome {
  seen?: SeenPages;
  /** The paths that were opened. */
  opened?: string[];
  objection?: Objection;
  found?: Found;
}

/** Opens the task's pages and the case's in a browser, with the change and without it. */
export async function pagesWork(
  { checker, task, work, scope }: ReviewContext,
  pages: AppPages,
  { base, tree }: Candidate,
): Promise<PagesOutcome> {
  const { serve } = checker.terms;
  const { case: submitted, returned } = work.progress;
  const named = [...new Set([...(task.pages ?? []), ...(submitted?.pages ?? [])])];
  if (!serve || named.length === 0) return {};
  const opened = named.filter((path) => pagePathSchema.safeParse(path).success).slice(0, MOST_PAGES);
  const unseen = { before: [], after: [], skipped: named.filter((path) => !opened.includes(path)) };
  if (opened.length === 0) return { seen: unseen };

  const began = scope.clock.now();
  const before = await pages.lookAtCommit(base, opened);
  const after = await pages.lookAt(base, tree, opened);
  if (!Array.isArray(after)) return { seen: unseen, ...appIsDown(serve, after, Array.isArray(before), returned) };
  const views = { before: Array.isArray(before) ? before : [], after };
  scope.record({ type: "pages_opened", ...views, ms: scope.clock.now() - began });
  const seen = { ...unseen, ...views };
  const errors = bullets(newPageErrors(seen).slice(0, 20));
  if (!errors) return { seen, opened };
  if (returned.includes("page_errors"))
    return { seen, opened, found: { kind: "page_errors", facts: { output: errors } } };
  return { seen, objection: { why: "page_errors", text: prompt("page-errors", { errors }) } };
}

/** Work that stops the app always goes back. If the app was down already, the worker may insist. */
function appIsDown(
  serve: string,
  { ending, output }: AppFailure,
  startedBefore: boolean,
  returned: string[],
): PagesOutcome {
  if (!startedBefore && returned.includes("serve"))
    return { found: { kind: "page_errors", facts: { down: { serve, ending }, output } } };
  const before = startedBefore ? "It starts without your change." : "It does not start without your change either.";
  return { objection: { why: "serve", text: prompt("app-down", { serve, ending, before }), output } };
}
