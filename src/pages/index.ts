// Serves the app, and looks at its pages in a browser. Nothing here knows of sessions.
export type { AppFailure } from "./app.ts";
export { AppPages } from "./app-pages.ts";
export { MOST_PAGES, newPageErrors, type SeenPages, unseenPages } from "./compare-pages.ts";
export { tryOutApp } from "./try-out.ts";
