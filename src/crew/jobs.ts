import type { EditingContext, Tool } from "../tools/calls/context.ts";
import type { ToolSignature } from "../tools/calls/signature.ts";
import { type Case, submitCase } from "../tools/submit-case.ts";
import { type DraftPlan, submitPlan } from "../tools/submit-plan.ts";
import { EDITING_TOOLS, READING_TOOLS } from "../tools/toolbox.ts";

/** A kind of work that a worker can be given, and what it hands in at the end. */
export interface Job<Result> {
  prompt: string;
  tools: Tool<unknown, EditingContext>[];
  submit: ToolSignature<Result>;
  mayEdit: boolean;
}

export const CODING: Job<Case> = { prompt: "worker", tools: EDITING_TOOLS, submit: submitCase, mayEdit: true };
export const PLANNING: Job<DraftPlan> = { prompt: "planner", tools: READING_TOOLS, submit: submitPlan, mayEdit: false };
