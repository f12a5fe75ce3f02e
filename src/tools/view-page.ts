import * as z from "zod";
import { pagePathSchema } from "../tasks/index.ts";
import type { Tool, ToolResult } from "./calls/context.ts";

const schema = z.object({ path: pagePathSchema });

export const VIEW_PAGE = "view_page";

/** Offered only if there is an app to start. `look` opens one of its pages as the proof would. */
export function viewPage(look: (path: string) => Promise<ToolResult>): Tool<z.infer<typeof schema>> {
  return {
    name: VIEW_PAGE,
    description: "See a page of the app, e.g. /cart, with your work as it is now.",
    schema,
    spellings: { path: ["page", "url", "route"] },
    run: ({ path }) => look(path),
  };
}
