import * as z from "zod";
import { pagePathSchema, SPELLINGS, writtenTaskSchema } from "../tasks/index.ts";
import type { ToolSignature } from "./calls/signature.ts";

const { title, description, acceptance_criteria } = writtenTaskSchema.required().shape;

/** A draft contains no commands, because only the user chooses what Tilth runs. */
const schema = z.object({
  description: z.string().describe("What the whole feature is for"),
  tasks: z
    .array(
      z.object({
        id: z.string().min(1).describe("T-001, T-002 and so on"),
        title,
        description,
        acceptance_criteria: acceptance_criteria.refine(
          (criteria) => criteria.length > 0,
          "give at least one criterion",
        ),
        depends_on: z.array(z.string()).optional(),
        pages: z.array(pagePathSchema).optional().describe("Only when asked"),
      }),
    )
    .min(1),
});

export type DraftPlan = z.infer<typeof schema>;

export const submitPlan: ToolSignature<DraftPlan> = {
  name: "submit_plan",
  description: "Submit the tasks, in the order that they should be done.",
  schema,
  spellings: { depends_on: SPELLINGS.dependsOn },
};
