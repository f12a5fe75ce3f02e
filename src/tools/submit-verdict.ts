import * as z from "zod";
import type { ToolSignature } from "./calls/signature.ts";

const CATEGORIES = [
  "scope_creep",
  "acceptance_gap",
  "weak_test",
  "tests_pass_but_wrong",
  "half_finished",
  "spec_violation",
] as const;

/** A verdict as the journal stores it. Older journals contain rejections with no category. */
export const verdictSchema = z.object({
  verdict: z.enum(["accept", "reject"]),
  concern: z.string().describe("Your reasons, in a few sentences"),
  evidence: z.array(z.string()).describe("Where to look, such as file:line"),
  criteria: z
    .array(
      z.object({
        criterion: z.string(),
        met: z.boolean(),
        verified: z.boolean().optional().describe("false if you could not check it"),
        evidence: z.string(),
      }),
    )
    .optional()
    .describe("Each acceptance criterion, with what shows it"),
  rejection_category: z.enum(CATEGORIES).optional().describe("Only for a rejection"),
  next_step: z.string().optional().describe("Only for a rejection: what the worker should do"),
});

export type Verdict = z.infer<typeof verdictSchema>;

export const submitVerdict: ToolSignature<Verdict> = {
  name: "submit_verdict",
  description: "Give your verdict. This ends the review.",
  schema: verdictSchema
    .refine(({ verdict, rejection_category }) => verdict === "reject" || !rejection_category, {
      path: ["rejection_category"],
      error: "an accept names no category; leave it out, or reject",
    })
    .refine(
      ({ verdict, criteria = [] }) =>
        verdict === "reject" || criteria.every((one) => one.met || one.verified === false),
      {
        path: ["criteria"],
        error: "an accept needs every criterion met; reject instead",
      },
    )
    .refine(({ verdict, rejection_category, next_step }) => verdict === "accept" || (rejection_category && next_step), {
      error: "a rejection needs rejection_category and next_step",
    }),
};

export function describeVerdict({ verdict, rejection_category, concern, evidence, next_step }: Verdict): string {
  const outcome = verdict === "accept" ? "Accepted" : "Rejected";
  const lines = [
    `${outcome}${rejection_category ? ` (${rejection_category})` : ""}: ${concern}`,
    evidence.length > 0 && `Evidence: ${evidence.join("; ")}`,
    next_step && `Next step: ${next_step}`,
  ];
  return lines.filter(Boolean).join("\n");
}
