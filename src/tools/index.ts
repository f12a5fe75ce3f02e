// The tools that a model can call, one in each file.
export { bash } from "./bash.ts";
export type { EditingContext, ReadingContext, Tool, ToolResult } from "./calls/context.ts";
export { specOf, type ToolSignature } from "./calls/signature.ts";
export { pathInWorktree, readablePath, readRegular, readText } from "./helpers/paths.ts";
export { commandRunner } from "./helpers/run-command.ts";
export { saveFile } from "./helpers/save.ts";
export { reportBlocker } from "./report-blocker.ts";
export { type Case, caseSchema, submitCase } from "./submit-case.ts";
export { type DraftPlan, submitPlan } from "./submit-plan.ts";
export { describeVerdict, submitVerdict, type Verdict, verdictSchema } from "./submit-verdict.ts";
export { argumentsOf, EDITING_TOOLS, labelOf, READING_TOOLS, runTool } from "./toolbox.ts";
export { VIEW_PAGE, viewPage } from "./view-page.ts";
