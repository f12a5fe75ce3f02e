import { type PageView, whyNotSeen } from "../results/index.ts";

export interface SeenPages {
  before: PageView[];
  after: PageView[];
  /** The pages that were named but not opened, because they are not paths on the app or are over the limit. */
  skipped: string[];
}

export const MOST_PAGES = 5;

/** Removes the hashes in file names, which change with each build and do not make an error new. */
const essenceOf = (error: string): string => error.replace(/\?\S*|\b(?=\w*\d)\w{6,}|(?<=-)[\w-]{8}(?=\.\w+\b)/g, "");

/** Each new error once, after its page's path. */
export function newPageErrors({ before, after }: SeenPages): string[] {
  const errorsIn = (views: PageView[]): [string, string][] =>
    views.flatMap(({ path, errors }) => errors.map((error): [string, string] => [path, error]));
  const keyOf = ([path, error]: [string, string]): string => `${path} ${essenceOf(error)}`;
  const known = new Set(errorsIn(before).map(keyOf));
  const added = errorsIn(after).filter((entry) => !known.has(keyOf(entry)));
  return [...new Set(added.map((entry) => entry.join(": ")))];
}

/** The pages that the browser did not get to see at some width, and whether it was the same without the change. */
export function unseenPages({ before, after }: SeenPages): { path: string; why: string; isAsBefore: boolean }[] {
  const unseen = after.flatMap((view, index) => {
    const [why, earlier] = [whyNotSeen(view), before[index]];
    return why ? { path: view.path, why, isAsBefore: earlier !== undefined && whyNotSeen(earlier) === why } : [];
  });
  return unseen.filter(({ path }, index) => unseen.findIndex((other) => other.path === path) === index);
}
