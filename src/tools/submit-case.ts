import * as z from "zod";
import type { ToolSignature } from "./calls/signature.ts";

export const caseSchema = z.object({
  summary: z.string().trim().min(1).describe("What changed and why; becomes the commit message"),
  ac_coverage: z.array(
    z.object({
      criterion: z.string(),
      addressed_by: z.string().describe("File and symbol"),
      evidence: z.string().optional().describe("The test or command that shows it"),
    }),
  ),
  lessons: z
    .array(z.string())
    .optional()
    .describe("Short facts about this repository that would save later workers time"),
  outdated_tests: z.array(z.string()).optional().describe("Names of existing tests whose assertions the task changes"),
  pages: z.array(z.string()).optional().describe("Only when asked"),
  work_arounds: z.array(z.string()).optional(),
  uncertainties: z.array(z.string()).optional(),
  commit_subject: z.string().optional().describe("Only when asked"),
});

export type Case = z.infer<typeof caseSchema>;

export const submitCase: ToolSignature<Case> = {
  name: "submit_case",
  description: "Submit the finished task for checks and review, with one ac_coverage entry for each criterion.",
  schema: caseSchema,
};
