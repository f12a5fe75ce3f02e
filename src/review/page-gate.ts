import type { Candidate } from "../checks/index.ts";
import type { Objection } from "../landing/index.ts";
import {
  type AppFailure,
  type AppPages,
  MOST_PAGES,
  newPageErrors,
  type SeenPages,
  unseenPages,
} from "../pages/index.ts";
import type { Found } from "../proof/index.ts";
import type { Shown } from "../results/index.ts";
import { bullets, prompt } from "../support/index.ts";
import { pagePathSchema, type Task } from "../tasks/index.ts";
import type { ReviewContext } from "./review-context.ts";

export interface PagesOutcome {
  seen?: SeenPages;
  shown?: Partial<Shown>;
  objection?: Objection;
  found?: Found[];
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
  return { seen, ...judgePages(seen, opened, task, returned) };
}

function judgePages(seen: SeenPages, pages: string[], task: Task, returned: string[]): PagesOutcome {
  const newErrors = newPageErrors(seen);
  const errors = bullets(newErrors.slice(0, 20));
  const unseen = unseenPages(seen);
  const isNamed = (path: string): boolean =>
    Boolean(task.pages?.includes(path)) ||
    [task.title, task.description, ...task.criteria].some((text) => text.split(/[\s"'`(),]|\.(?!\w)/).includes(path));
  // A page that has stopped answering is among the new errors.
  const isDown = (path: string): boolean =>
    newErrors.some((error) => error.startsWith(`${path}: `)) &&
    !seen.after.some((view) => view.path === path && (view.endedAt || view.isBlank));
  const missed = unseen.filter(({ path, isAsBefore }) => (!isAsBefore || isNamed(path)) && !isDown(path));
  if (errors && !returned.includes("page_errors"))
    return { objection: { why: "page_errors", text: prompt("page-errors", { errors }) } };
  // A worker that was sent back for those errors has already been told all that the pages showed.
  if (missed.length > 0 && !errors && !returned.includes("page_not_seen")) {
    const text = prompt("page-not-seen", { pages: bullets(missed.map(({ path, why }) => `${path}: ${why}`)) });
    return { objection: { why: "page_not_seen", text } };
  }
  const found: Found[] = errors ? [{ kind: "page_errors", facts: { output: errors } }] : [];
  if (missed.length > 0) found.push({ kind: "page_not_seen", facts: { pages: missed } });
  const pages_not_seen = unseen.length > 0 ? Object.fromEntries(unseen.map(({ path, why }) => [path, why])) : undefined;
  return { found, shown: { pages, pages_not_seen } };
}

/** Work that stops the app is always sent back to the worker. If the app was down already, the worker may insist. */
function appIsDown(
  serve: string,
  { ending, output }: AppFailure,
  startedBefore: boolean,
  returned: string[],
): PagesOutcome {
  if (!startedBefore && returned.includes("serve"))
    return { found: [{ kind: "page_errors", facts: { down: { serve, ending }, output } }] };
  const before = startedBefore ? "It starts without your change." : "It does not start without your change either.";
  return { objection: { why: "serve", text: prompt("app-down", { serve, ending, before }), output } };
}
