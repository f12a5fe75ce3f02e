// `tilth help TOPIC`. The manual's reference pages are written from the same rows.

import { flagOf, SETTING_KEYS, SETTINGS, type SettingKey, variableOf } from "../config/index.ts";
import { CAP_KEYS, STOPS } from "../governor/index.ts";
import { formatCount } from "../support/index.ts";

export interface Topic {
  about: string;
  intro: string;
  heads: string[];
  rows: string[][];
}

export function describeDefault(key: SettingKey): string {
  const { default: value, otherDefault, group } = SETTINGS[key];
  const isOff = value === false || (value === 0 && group === "Caps");
  const plain = typeof value === "number" ? formatCount(value) : String(value ?? "");
  const usual = isOff ? "off" : value === true ? "on" : plain;
  return otherDefault ? `${usual}, or ${otherDefault}` : usual;
}

function settingRow(key: SettingKey): string[] {
  const { secret, about, kind } = SETTINGS[key];
  const name = secret ? variableOf(key) : flagOf(variableOf(key));
  return [name, about + (kind.repeats ? "; repeatable" : ""), describeDefault(key)];
}

export const TOPICS: Record<string, Topic> = {
  settings: {
    about: "every setting, and where it is read from",
    intro: `Each setting is a flag and a variable: --max-tokens is TILTH_MAX_TOKENS. Keys and other secrets are variables only.
A flag wins over the environment, which wins over ~/.tilth/.env. A session remembers its flags when it is resumed.
A repeatable setting takes several values in one variable as lines or as a JSON list, and paths also with commas.
--model is short for --worker-model. To see what is set now, run: tilth config`,
    heads: ["Setting", "Meaning", "Default"],
    rows: SETTING_KEYS.map(settingRow),
  },
  caps: {
    about: "the limits on money, time and effort",
    intro: `A cap is a limit that stops a task or a run when nobody is there to do it. No work is lost, and 0 turns a cap off.
A session is all the work on one task file, and a run is one tilth run or tilth resume.
Dollar caps are checked before each model call. The time and token caps are checked between tasks, unless you add --hard-caps.`,
    heads: ["Cap", "Limits", "Default"],
    rows: CAP_KEYS.map(settingRow),
  },
  "exit-codes": {
    about: "why a run stops, and what to do then",
    intro: `The reason is in a run's last lines, and is stop.reason in JSON. Every stop keeps the work, and tilth resume continues it.
Any command exits with 2 for wrong usage, and with 6 when another process has the session's lock.
tilth verify exits with 0 when the checks pass, 3 when the change fails them, and 2 when it cannot tell.`,
    heads: ["Exit", "Reason", "Cause", "What to do"],
    rows: Object.entries(STOPS).map(([reason, [code, cause, remedy]]) => [String(code), reason, cause, remedy]),
  },
};
