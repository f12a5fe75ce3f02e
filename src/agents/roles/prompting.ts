// What an agent is told, and how it is asked, in either role.

import { type TaskScope, withoutContextFiles } from "../../crew/index.ts";
import { prompt } from "../../support/index.ts";
import { specOf, type ToolSignature } from "../../tools/index.ts";
import { contextFilesAgentReads } from "../profiles/context-files.ts";
import { planStart } from "../start.ts";
import type { AgentConversation, AgentInRole } from "./conversation.ts";
import type { AgentTurn } from "./turn.ts";

/** How many times one iteration may continue after a refused permission has ended the agent's turn. */
const MOST_FRESH_STARTS = 20;

/** An agent has none of Tilth's tools, so it is given the schema of what it should submit. */
export function howToHandIn(signature: ToolSignature): string {
  return prompt("agent-hand-in", {
    what: signature.name.replace("submit_", ""),
    schema: JSON.stringify(specOf(signature).parameters),
  });
}

/** Leaves out the context files that the agent reads by itself. */
export function sharedBriefFor(
  { config, tools }: TaskScope,
  { role, failover }: AgentInRole,
  mayEdit: boolean,
  shared: string,
): string {
  const { folder } = tools.git;
  const { loads } = planStart(failover.primary.program, { config, role, folder, mayEdit, granted: {} });
  return withoutContextFiles(config, shared, contextFilesAgentReads(folder, loads));
}

/** Asks until the agent ends a turn of its own accord. */
export async function askThroughRefusals(conversation: AgentConversation, text: string): Promise<AgentTurn> {
  let turn = await conversation.ask(text);
  for (let starts = 0; turn.endedByRefusal && starts < MOST_FRESH_STARTS; starts++)
    turn = await conversation.ask(prompt("agent-cut-short"));
  return turn;
}
