// Setup and checks for a sentence, or for a plan that has no place for them.

import type { Settings } from "../../config/index.ts";
import type { Detected } from "../../journal/index.ts";
import { checkedFolder, projectRoot, startingFields } from "../../project/index.ts";
import type { Plan } from "../../tasks/index.ts";

/** What `init` would write for this folder, but for what flags give. Undefined when that is nothing. */
export function detectFor(folder: string, { detect, setup, check }: Settings): Detected | undefined {
  if (!detect) return undefined;
  // A flag's command has always run at the root.
  const found = startingFields(setup.length + check.length > 0 ? projectRoot(folder) : checkedFolder(folder));
  const detected = {
    directory: found.directory,
    setup: setup.length > 0 ? [] : found.setup,
    setupInputs: found.setup_inputs ?? [],
    checks: check.length > 0 ? [] : found.checks,
  };
  return detected.setup.length + detected.checks.length > 0 ? detected : undefined;
}

/** A later flag overrides them too. The plan may be a session's copy, which has them already. */
export function withDetected(plan: Plan, detected: Detected | undefined, settings: Settings): Plan {
  if (!detected) return plan;
  const choose = (name: "setup" | "checks", flag: string[]): string[] => {
    const own = plan[name].filter((command) => !detected[name].includes(command));
    return own.length + flag.length > 0 || !settings.detect ? own : detected[name];
  };
  return {
    ...plan,
    directory: plan.directory ?? detected.directory,
    setup: choose("setup", settings.setup),
    setupInputs: [...new Set([...plan.setupInputs, ...detected.setupInputs])],
    checks: choose("checks", settings.check),
  };
}
