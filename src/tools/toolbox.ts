import type { ToolCall } from "../models/index.ts";
import { codeOf, isRecord, messageOf, oneLine, parseJson, UserError } from "../support/index.ts";
import { bash } from "./bash.ts";
import { type ParsedArguments, parseArguments } from "./calls/arguments.ts";
import type { EditingContext, ReadingContext, Tool, ToolResult } from "./calls/context.ts";
import { ToolError, type ToolSignature } from "./calls/signature.ts";
import { editFile } from "./edit-file.ts";
import { glob } from "./glob.ts";
import { grep } from "./grep.ts";
import { readFile } from "./read-file.ts";
import { writeFile } from "./write-file.ts";

export const READING_TOOLS: Tool<unknown, ReadingContext>[] = [readFile, glob, grep];
export const EDITING_TOOLS: Tool<unknown, EditingContext>[] = [bash, readFile, writeFile, editFile, glob, grep];

const FAULTS = {
  cut_off:
    "This call was cut off at the output limit, so it was not run. Write less at once: " +
    "create a short file first, and add to it in further calls.",
  not_json: "The arguments were not a valid JSON object, so the call was not run. Send it again with valid JSON.",
};

export function argumentsOf<Args>(signature: ToolSignature<Args>, call: ToolCall): ParsedArguments<Args> {
  return call.fault ? { error: FAULTS[call.fault] } : parseArguments(signature, parseJson(call.arguments));
}

/** A few words that say what a call is about. */
export function labelOf(call: ToolCall): string {
  const tool = EDITING_TOOLS.find(({ name }) => name === call.name);
  const args = (tool && argumentsOf(tool, call).args) ?? parseJson(call.arguments);
  const subject = isRecord(args) ? (args.command ?? args.pattern ?? args.path ?? args.title) : undefined;
  return typeof subject === "string" ? subject : "";
}

/** Runs a call. Whatever goes wrong with it, short of the run being halted, is a result for the model. */
export async function runTool<Context extends ReadingContext>(
  tools: Tool<unknown, Context>[],
  offered: string[],
  call: ToolCall,
  context: Context,
): Promise<ToolResult> {
  const tool = tools.find(({ name }) => name === call.name);
  if (!tool)
    return { failed: true, text: `There is no tool "${oneLine(call.name, 80)}". Use one of: ${offered.join(", ")}.` };
  const { args, error } = argumentsOf(tool, call);
  if (error !== undefined) return { failed: true, text: error };
  try {
    return await tool.run(args, context);
  } catch (thrown) {
    context.signal.throwIfAborted();
    if (thrown instanceof UserError || codeOf(thrown) === "ENOSPC") throw thrown;
    return {
      failed: true,
      text: thrown instanceof ToolError ? thrown.message : `${tool.name} failed: ${messageOf(thrown)}`,
    };
  }
}
