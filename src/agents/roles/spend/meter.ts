import type { TaskScope } from "../../../crew/index.ts";
import type { Variables } from "../../../shell/index.ts";
import { messageOf } from "../../../support/index.ts";
import type { AgentUpdate } from "../../protocol/messages.ts";

export type UsageUpdate = Extract<AgentUpdate, { sessionUpdate: "usage_update" }>;

/** Counts what one agent process spends. */
export interface AgentMeter {
  /** The environment in which the agent must run to be counted. */
  environment(env: Variables): Variables;
  hear(update: UsageUpdate): void;
  /** `answer` is the protocol's answer to the prompt, if one came. It may follow `close`. */
  endTurn(answer: unknown, ms: number): void;
  close(): Promise<void>;
}

/** Spend arrives outside any step, where nothing would catch a journal that cannot be written. */
export function haltOnError({ governor }: TaskScope, record: () => void): void {
  try {
    record();
  } catch (error) {
    governor.halt({ reason: "error", message: `An agent's spend could not be recorded: ${messageOf(error)}` });
  }
}
