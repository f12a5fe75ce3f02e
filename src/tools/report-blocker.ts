import * as z from "zod";
import type { ToolSignature } from "./calls/signature.ts";

export const reportBlocker: ToolSignature<{ question: string }> = {
  name: "report_blocker",
  description: "Stop and ask a person, only if the task is contradictory or impossible.",
  schema: z.object({ question: z.string().trim().min(1) }),
};
