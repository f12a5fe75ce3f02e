import type { PageView } from "../results/index.ts";

export interface SeenPages {
  before: PageView[];
  after: PageView[];
  /** What was named, and is no path on the app or one too many. */
  skipped: string[];
}

export const MOST_PAGES = 5;

/** Builds give files new hashes, which make no new error. */
const essenceOf = (error: string): string => error.replace(/\?\S*|\b(?=\w*\d)\w{6,}|(?<=-)[\w-]{8}(?=\.\w+\b)/g, "");

/** Each once, after its page's path. */
export function newPageErrors({ before, after }: SeenPages): string[] {
  const errorsIn = (views: PageView[]): [string, string][] =>
    views.flatMap(({ path, errors }) => errors.map((error): [string, string] => [path, error]));
  const keyOf = ([path, error]: [string, string]): string => `${path} ${essenceOf(error)}`;
  const known = new Set(errorsIn(before).map(keyOf));
  return [
    ...new Set(
      errorsIn(after)
        .filter((entry) => !known.has(keyOf(entry)))
        .map((entry) => entry.join(": ")),
    ),
  ];
}
