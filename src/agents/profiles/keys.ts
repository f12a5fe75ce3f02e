import { type Config, limitsOf, ownKeys } from "../../config/index.ts";
import { dollarCaps } from "../../governor/index.ts";
import { customaryKeys } from "../../models/index.ts";
import type { AgentKeys } from "../../shell/index.ts";
import type { Environment } from "../../support/index.ts";
import { profileNamed } from "./find-agent.ts";
import { agentModelChoice } from "./model-choice.ts";
import type { Profile } from "./profiles.ts";

const ANY_KEY = /_API_KEY$|^COPILOT_GITHUB_TOKEN$/;

function valuesIn(env: Environment, variables: RegExp): string[] {
  return Object.entries(env).flatMap(([name, value]) => (variables.test(name) && value?.trim()) || []);
}

/** The variables of an agent's own key. For an agent of any provider, the model decides, as in `openai/gpt-5`. */
function variablesOfKey({ keys }: Profile, model = ""): RegExp | undefined {
  const provider = /^(\w+)\//.exec(model)?.[1]?.replace("google", "(GOOGLE|GEMINI)");
  return keys ?? (provider ? new RegExp(`^${provider}_\\w*KEY$`, "i") : undefined);
}

/** Which keys belong to an agent that is started with this model, and which belong to others. */
export function keysFor(profile: Profile, model: string | undefined, config: Config): AgentKeys {
  const { env, settings } = config;
  const its = variablesOfKey(profile, model);
  const shared = its ? valuesIn(env, its) : [];
  const hasGateway = settings.hardCaps || dollarCaps(limitsOf(settings)).length > 0;
  const keys: AgentKeys = { its: its ?? ANY_KEY, others: [...ownKeys(config), ...customaryKeys(config)], withheld: [] };
  for (const role of ["worker", "evaluator"] as const) {
    const setting = settings[`${role}Agent`];
    const other = setting ? profileNamed(setting) : profile;
    const theirs = other !== profile && variablesOfKey(other, agentModelChoice(settings, role).model);
    if (!theirs) continue;
    const values = valuesIn(env, theirs).filter((value) => !shared.includes(value));
    keys[other.api && hasGateway ? "withheld" : "others"].push(...values);
  }
  return keys;
}
