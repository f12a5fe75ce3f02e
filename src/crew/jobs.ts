import {
  type Case,
  type DraftPlan,
  EDITING_TOOLS,
  type EditingContext,
  READING_TOOLS,
  submitCase,
  submitPlan,
  type Tool,
  type ToolSignature,
} from "../tools/index.ts";

/** A kind of work that a worker can be given, and what it submits at the end. */
export interface Job<Result> {
  prompt: string;
  tools: Tool<unknown, EditingContext>[];
  submit: ToolSignature<Result>;
  mayEdit: boolean;
}

export const CODING: Job<Case> = { prompt: "worker", tools: EDITING_TOOLS, submit: submitCase, mayEdit: true };
export const PLANNING: Job<DraftPlan> = { prompt: "planner", tools: READING_TOOLS, submit: submitPlan, mayEdit: false };
