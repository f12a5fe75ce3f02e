import type { Progress } from "../checks/index.ts";
import type { Config } from "../config/index.ts";
import type { Repository } from "../git/index.ts";
import type { Clock } from "../support/index.ts";

export interface Surroundings {
  repository: Repository;
  config: Config;
  clock: Clock;
  signal: AbortSignal;
  progress: Progress;
}
