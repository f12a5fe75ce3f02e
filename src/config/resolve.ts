import { CAP_KEYS, CAPS, type CapKey, dollarCaps } from "../governor/index.ts";
import { digest, type Environment, Secrets, UserError, withHint } from "../support/index.ts";
import { type Assignment, valuesOf } from "./dotenv.ts";
import { readHomeDotenv } from "./home.ts";
import { noLooserThan } from "./remote-flags.ts";
import type { RawValue, RememberedFlags } from "./setting.ts";
import {
  flagOf,
  limitsOf,
  SETTING_KEYS,
  SETTINGS,
  type SettingKey,
  type Settings,
  variableOf,
  variablesOf,
} from "./settings.ts";
import { splitUrls } from "./values.ts";

export type Flags = Partial<Record<SettingKey, RawValue>>;
export interface Config {
  home: string;
  env: Environment;
  /** The environment merged with the home's .env file. The environment wins. */
  variables: Environment;
  settings: Settings;
  /** What was typed for each setting that is not at its default, and where. */
  given: Partial<Record<SettingKey, Given>>;
  remembered: RememberedFlags;
  secrets: Secrets;
}

interface Given {
  raw: RawValue;
  source: string;
}

interface Layer {
  values: Environment;
  assignments?: Assignment[];
  source: string;
}

function dotenvLayer(home: string): Layer {
  const { path, values, assignments, problems } = readHomeDotenv(home);
  if (problems.length > 0) throw new UserError(problems.map((problem) => `${path}:${problem}`).join("\n"), undefined);
  return { values, assignments, source: path };
}

function findVariable(key: SettingKey, layers: Layer[]): Given | undefined {
  for (const { values, assignments = [], source } of layers) {
    for (const [index, name] of variablesOf(key).entries()) {
      const items = SETTINGS[key].kind.repeats ? valuesOf(assignments, name) : [];
      const raw = items.length > 1 ? items : (items[0] ?? values[name]?.trim());
      if (raw) return { raw, source: index === 0 ? source : `${source}, as ${name}` };
    }
  }
  return undefined;
}

function secretsIn(layers: Pick<Layer, "values">[]): Secrets {
  const secrets = new Secrets();
  for (const { values } of layers) {
    secrets.addFrom(values);
    for (const key of SETTING_KEYS) {
      const { secret, kind } = SETTINGS[key];
      if (secret) for (const value of (kind.secretsIn ?? splitUrls)(values[variableOf(key)] ?? "")) secrets.add(value);
    }
  }
  return secrets;
}

function mapText(raw: RawValue, change: (text: string) => string): RawValue {
  return Array.isArray(raw) ? raw.map(change) : change(raw);
}

function withoutBlanks(raw: RawValue): RawValue {
  return Array.isArray(raw) ? raw.filter((item) => item.trim()) : raw.trim();
}

/** A new flag wins, and a blank one forgets the old one. A remembered flag applies until its variable changes. */
function chooseFlag(
  flag: RawValue | undefined,
  old: RememberedFlags[string] | undefined,
  variable: Given | undefined,
): RememberedFlags[string] | undefined {
  const current = variable ? digest(String(variable.raw)) : null;
  if (flag === undefined) return current === null || current === old?.variable ? old : undefined;
  const value = withoutBlanks(flag);
  return value.length > 0 ? { value, variable: current } : undefined;
}

function badValue(key: SettingKey, { raw, source }: Given): string {
  const { kind, secret } = SETTINGS[key];
  const shown = secret || String(raw).includes("@") ? "" : `=${JSON.stringify(raw)}`;
  return withHint(`${variableOf(key)}${shown} (from ${source}) is not valid.`, `set it to ${kind.expected}`);
}

/** Takes each setting from its flag, the environment, the home's .env file or its default, in that order. */
export function resolveConfig(home: string, env: Environment, flags: Flags, old: RememberedFlags = {}): Config {
  const dotenv = dotenvLayer(home);
  const layers = [{ values: env, source: "the environment" }, dotenv];
  const settings: Record<string, unknown> = {};
  const given: Config["given"] = {};
  const remembered: RememberedFlags = {};
  const secrets = secretsIn(layers);
  const problems: string[] = [];

  for (const key of SETTING_KEYS) {
    const variable = findVariable(key, layers);
    const flag = chooseFlag(flags[key], old[key], variable);
    if (flag) remembered[key] = { ...flag, value: mapText(flag.value, (text) => secrets.seal(text)) };
    const source = `the ${key in flags ? "" : "remembered "}flag ${flagOf(variableOf(key))}`;
    const { itemsIn } = SETTINGS[key].kind;
    const listed = variable && itemsIn ? { ...variable, raw: [variable.raw].flat().flatMap(itemsIn) } : variable;
    let chosen = flag ? { raw: mapText(flag.value, (text) => secrets.unseal(text)), source } : listed;
    if (flag?.fromRemote && chosen && listed) chosen = { raw: noLooserThan(listed.raw, key, chosen.raw), source };
    settings[key] = SETTINGS[key].default;
    if (!chosen) continue;
    given[key] = chosen;
    const parsed = SETTINGS[key].kind.schema.safeParse(chosen.raw);
    if (parsed.success) settings[key] = parsed.data;
    else problems.push(badValue(key, chosen));
  }
  if (problems.length > 0) throw new UserError(problems.join("\n"), undefined);

  for (const key of liftedCaps({ settings: settings as Settings, given })) settings[key] = CAPS[key].underDollarCap;

  const variables = { ...dotenv.values, ...Object.fromEntries(Object.entries(env).filter(([, value]) => value)) };
  return { home, env, variables, settings: settings as Settings, given, remembered, secrets };
}

/** The secrets to mask, found without parsing the settings, so that an invalid setting cannot block the command. */
export function knownSecrets(home: string, env: Environment): Secrets {
  return secretsIn([{ values: env }, readHomeDotenv(home)]);
}

/** The values of Tilth's own keys and secret URLs. */
export function ownKeys({ given }: Config): string[] {
  return SETTING_KEYS.flatMap((key) => (SETTINGS[key].secret && given[key] ? String(given[key].raw) : []));
}

/** The unset caps whose defaults are only a substitute for a dollar cap. */
export function standInCaps({ given }: Pick<Config, "given">): CapKey[] {
  return CAP_KEYS.filter((key) => CAPS[key].underDollarCap !== undefined && !given[key]);
}

function liftedCaps(config: Pick<Config, "given" | "settings">): CapKey[] {
  return dollarCaps(limitsOf(config.settings)).length > 0 ? standInCaps(config) : [];
}

export const DEFAULT_SOURCE = "the default";

export function sourceOf(config: Config, key: SettingKey): string {
  const isLifted = liftedCaps(config).some((lifted) => lifted === key);
  return config.given[key]?.source ?? (isLifted ? `${DEFAULT_SOURCE} under a dollar cap` : DEFAULT_SOURCE);
}
