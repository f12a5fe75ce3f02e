import type { TaskScope } from "../../../crew/index.ts";
import type { Variables } from "../../../shell/index.ts";
import { messageOf, withHint } from "../../../support/index.ts";
import type { AgentUpdate } from "../../protocol/messages.ts";

export type UsageUpdate = Extract<AgentUpdate, { sessionUpdate: "usage_update" }>;

/** Counts what one agent process spends. */
export interface AgentMeter {
  /** The environment in which the agent must run to be counted. */
  environment(env: Variables): Variables;
  observe(update: UsageUpdate): void;
  /** `answer` is the protocol's answer to the prompt, if one came. This may be called after `close`. */
  endTurn(answer: unknown): void;
  close(): Promise<void>;
}

/** Spend is reported outside any step, where nothing else would catch a failure to write the journal. */
export function haltOnError({ governor }: TaskScope, record: () => void): void {
  try {
    record();
  } catch (error) {
    const fact = `An agent's spend could not be recorded: ${messageOf(error)}`;
    governor.halt({ reason: "error", message: withHint(fact, "check the free disk space, then run `tilth resume`") });
  }
}
