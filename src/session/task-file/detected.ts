// Setup and checks for a sentence, or for a plan that has no place for them.

import type { Settings } from "../../config/index.ts";
import type { Detected } from "../../journal/index.ts";
import { checkedFolder, projectRoot, startingFields } from "../../project/index.ts";
import type { Plan } from "../../tasks/index.ts";

/** The commands that `tilth init` would detect in this folder, except those that flags replace. Undefined if none. */
export function detectFor(folder: string, { detect, setup, check }: Settings): Detected | undefined {
  if (!detect) return undefined;
  // Commands from flags run at the repository's root, so detection must look there too.
  const found = startingFields(setup.length + check.length > 0 ? projectRoot(folder) : checkedFolder(folder));
  const detected = {
    directory: found.directory,
    setup: setup.length > 0 ? [] : found.setup,
    setupInputs: found.setup_inputs ?? [],
    checks: check.length > 0 ? [] : found.checks,
  };
  return detected.setup.length + detected.checks.length > 0 ? detected : undefined;
}

/** Adds the detected commands, unless a flag now overrides them. A session's saved plan may already contain them. */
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
