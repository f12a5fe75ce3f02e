import type { Config } from "../../config/index.ts";
import type { SessionState } from "../../journal/index.ts";
import type { WorkContext } from "../../landing/index.ts";
import type { Plan } from "../../tasks/index.ts";

/** What recovery works with. */
export interface RecoveryContext extends WorkContext {
  state: SessionState;
  plan: Plan;
  config: Config;
}
