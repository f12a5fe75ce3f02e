// What the models are told and shown of the pages.

import { section } from "../crew/index.ts";
import type { PictureFolder } from "../journal/index.ts";
import type { Picture } from "../models/index.ts";
import { MOST_PAGES, type SeenPages } from "../pages/index.ts";
import { describePageView, type PageView } from "../results/index.ts";
import { bullets, fenced, oneLine, paragraphs, prompt } from "../support/index.ts";

function describePage({ before, after }: SeenPages, view: PageView, index: number): string {
  const [earlier, previous] = [before[index], after[index - 1]];
  const isRepeated = previous?.path === view.path && previous.outline === view.outline;
  return paragraphs(
    `### ${view.path} at ${view.width} px`,
    bullets([
      `Before: ${earlier ? describePageView(earlier) : "the app did not start"}`,
      `After: ${describePageView(view)}${looksTheSame(earlier, view) ? "; its picture is unchanged" : ""}`,
      ...view.errors,
    ]),
    !isRepeated && view.outline && fenced(view.outline, "yaml"),
  );
}

export function describeSeenPages(seen: SeenPages | undefined): string | undefined {
  if (!seen) return undefined;
  const { after, skipped } = seen;
  return section(
    "The pages",
    paragraphs(
      after.length > 0 && prompt("pages-seen"),
      ...after.map((view, index) => describePage(seen, view, index)),
      skipped.length > 0 &&
        `Not opened, since only ${MOST_PAGES} paths on the app are, each starting with one slash: ${oneLine(skipped.join(", "), 500)}`,
    ),
  );
}

/** For a worker that has asked to see its own work. */
export function describeOwnLook(views: PageView[]): string {
  const describe = (view: PageView, index: number): string =>
    paragraphs(
      `### ${view.path} at ${view.width} px`,
      bullets([describePageView(view), ...view.errors]),
      view.outline !== views[index - 1]?.outline && view.outline && fenced(view.outline, "yaml"),
    );
  return paragraphs(...views.map(describe));
}

function looksTheSame(before: PageView | undefined, { picture }: PageView): boolean {
  return picture !== undefined && picture.name === before?.picture?.name;
}

/** Each page after the change, and before it where that looked different. */
export function picturesOfPages(seen: SeenPages | undefined, folder: PictureFolder): Picture[] {
  const pictureOf = (view: PageView | undefined, when: string): Picture[] => {
    const file = view?.picture && folder.read(view.picture.name);
    if (!view?.picture || !file) return [];
    const { path, width, picture } = view;
    return [{ ...file, width, height: picture.height, label: `${path} at ${width} px, ${when} the change` }];
  };
  return (seen?.after ?? []).flatMap((view, index) => {
    const earlier = seen?.before[index];
    return [...(looksTheSame(earlier, view) ? [] : pictureOf(earlier, "before")), ...pictureOf(view, "after")];
  });
}
