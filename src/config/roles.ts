import { PROVIDER_NAMES } from "./providers.ts";
import { optional, portable, type Setting, secret } from "./setting.ts";
import * as kinds from "./values.ts";

const EFFORTS = ["none", "minimal", "low", "medium", "high", "xhigh", "max"] as const;

/** The settings that each role has, apart from its model and price. */
const FIELDS = {
  provider: optional(kinds.oneOf(PROVIDER_NAMES), `the model provider: ${PROVIDER_NAMES.join(", ")}`),
  baseUrl: optional(kinds.httpUrl, "the URL of the model's API"),
  apiKey: optional(kinds.apiKey, "the API key; a local server needs none", secret),
  apiKeyCommand: optional(kinds.secretCommand, "a command that prints the API key", secret),
  headers: optional(kinds.headers, "extra HTTP headers for model requests, as a JSON object", secret),
  extraBody: optional(kinds.jsonObject, "extra fields for each model request, as a JSON object"),
  reasoningEffort: optional(kinds.oneOf(EFFORTS), "how much the model reasons: low, high and so on", portable),
};
const OWN = {
  model: optional(kinds.text("name"), "the model that writes the code (the worker)", portable),
  price: optional(kinds.price, "the model's price in dollars per million tokens, such as 3/15", portable),
};
const ALL = { model: OWN.model, ...FIELDS, price: OWN.price };

/** How --help names each field for the roles other than the worker. */
const FIELD_NAMES = {
  provider: "provider",
  baseUrl: "API URL",
  apiKey: "API key",
  apiKeyCommand: "command that prints its API key",
  headers: "extra HTTP headers, as a JSON object",
  extraBody: "extra request fields, as a JSON object",
  reasoningEffort: "reasoning effort, such as low or high",
  price: "price in dollars per million tokens",
};

export type ModelRole = "worker" | "evaluator" | "fallback" | "escalation";
export type RoleField = keyof typeof ALL;
type SettingsOf<R extends string> = { [F in RoleField as `${R}${Capitalize<F>}`]: (typeof ALL)[F] };
export type RoleValues = { [F in RoleField]: (typeof ALL)[F] extends Setting<infer T> ? T : never };
export const ROLE_FIELDS = Object.keys(ALL) as RoleField[];

/** Most of the worker's settings have no prefix, since they are the defaults for the other roles. */
export const WORKER_SETTINGS = { workerModel: OWN.model, ...FIELDS, workerPrice: OWN.price };

type RoleKey = keyof typeof WORKER_SETTINGS | keyof SettingsOf<Exclude<ModelRole, "worker">>;

export function keyFor(role: ModelRole, field: RoleField): RoleKey {
  return (
    role === "worker" && field in FIELDS ? field : role + field.charAt(0).toUpperCase() + field.slice(1)
  ) as RoleKey;
}

export function settingsOfRole<R extends ModelRole>(role: R, aboutModel: string): SettingsOf<R> {
  const rows = ROLE_FIELDS.map((field) => {
    const about = field === "model" ? aboutModel : `the ${role} model's ${FIELD_NAMES[field]}`;
    // A fallback's model only makes sense with its endpoint, which is never pushed to a remote.
    const portable = ALL[field].portable && !(role === "fallback" && field === "model");
    return [keyFor(role, field), { ...ALL[field], about, portable }];
  });
  return Object.fromEntries(rows) as SettingsOf<R>;
}
