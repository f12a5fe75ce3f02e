import {
  type Config,
  resolveConfig,
  SETTING_KEYS,
  SETTINGS,
  type SettingKey,
  sourceOf,
  variableOf,
} from "../../config/index.ts";
import { columns, formatCount, oneLine } from "../../support/index.ts";
import type { Command } from "../host.ts";

function maskedValue(config: Config, key: SettingKey): unknown {
  const value = config.settings[key];
  if (value === undefined) return null;
  if (SETTINGS[key].secret) return "********";
  const typed = typeof value === "object" && !Array.isArray(value) ? config.given[key]?.raw : value;
  return JSON.parse(config.secrets.mask(JSON.stringify(typed)));
}

function formatValue(value: unknown): string {
  if (typeof value === "number") return formatCount(value);
  if (typeof value === "boolean") return value ? "on" : "off";
  return oneLine([value ?? []].flat().join(", ")) || "-";
}

export const command: Command = async ({ host, home, flags, options, stdout }) => {
  const config = resolveConfig(home, host.env, flags);
  const homeSource = options.home ? "the flag --home" : host.env.TILTH_HOME ? "the environment" : "the default";
  const settings = [
    { name: "TILTH_HOME", value: home, source: homeSource },
    ...SETTING_KEYS.map((key) => ({
      name: variableOf(key),
      value: maskedValue(config, key),
      source: sourceOf(config, key),
    })),
  ];
  if (options.json) stdout.json({ settings });
  else
    stdout.say(
      columns(settings.map(({ name, value, source }) => [name, formatValue(value), source.replace(/^the /, "")])),
    );
  return 0;
};
