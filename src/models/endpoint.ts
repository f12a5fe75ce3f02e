import {
  CALL_PATHS,
  type Config,
  type Dialect,
  type EndpointUrls,
  keyFor,
  type ModelRole,
  PROVIDER_NAMES,
  PROVIDERS,
  type Price,
  type ProviderName,
  parseEndpointUrl,
  providerAt,
  type RoleField,
  type RoleValues,
  valuesOfRole,
  variableOf,
} from "../config/index.ts";
import { digest, UserError } from "../support/index.ts";

/** One model at one URL. */
export interface Endpoint {
  /** A digest of the model, URL and dialect, which reveals none of them. */
  id: string;
  model: string;
  baseUrl: string;
  /** Where each call is posted. */
  callUrl: string;
  dialect: Dialect;
  /** The provider whose quirks apply. */
  provider: ProviderName;
  apiKey?: string;
  keyCommand?: string;
  headers?: Record<string, string>;
  extraBody?: Record<string, unknown>;
  reasoningEffort?: string;
  price?: Price;
  /** The variables to look at when a call fails. */
  variables: Record<"model" | "baseUrl" | "apiKey" | "price" | "reasoningEffort" | "extraBody", string>;
}

type Location = Partial<EndpointUrls> & { named?: ProviderName };
type Key = Pick<Endpoint, "apiKey" | "keyCommand"> & { variable: string };

const variableFor = (role: ModelRole, field: RoleField): string => variableOf(keyFor(role, field));

/** A role with no provider or URL uses the worker's. Otherwise it inherits only the settings that still apply. */
function locate({ settings }: Config, role: ModelRole): Location {
  const { provider, baseUrl: typed } = valuesOfRole(settings, role);
  const named = provider ?? settings.provider;
  const inherited = named === settings.provider || named === "openai-compatible" ? settings.baseUrl : undefined;
  const url = typed ?? inherited ?? (named && PROVIDERS[named].baseUrl);
  if (!url) return { named };
  const { baseUrl, call } = parseEndpointUrl(url);
  const owner = providerAt(baseUrl);
  // The worker's dialect would be wrong at another provider's own URL.
  const fitting = !provider && owner && owner !== named ? undefined : named;
  return {
    named: fitting ?? (owner === "anthropic" ? owner : undefined),
    baseUrl,
    call: typed || named === settings.provider ? call : undefined,
  };
}

/** The role's own key, else the worker's at the same URL, else the provider's usual variable at the provider's URL. */
function findKey({ settings, variables }: Config, roles: ModelRole[], customary?: string): Key | undefined {
  for (const role of roles) {
    const { apiKeyCommand: keyCommand, apiKey } = valuesOfRole(settings, role);
    if (keyCommand) return { keyCommand, variable: variableFor(role, "apiKeyCommand") };
    if (apiKey) return { apiKey, variable: variableFor(role, "apiKey") };
  }
  const apiKey = customary && variables[customary]?.trim();
  return apiKey ? { apiKey, variable: customary } : undefined;
}

/** The keys in the customary variables of the providers that the settings name. */
export function customaryKeys(config: Config): string[] {
  return (["worker", "evaluator", "fallback", "escalation"] as const).flatMap((role) => {
    const { named, baseUrl = "" } = locate(config, role);
    const provider = providerAt(baseUrl) ?? named;
    const variable = provider && PROVIDERS[provider].keyVariable;
    return (variable && config.variables[variable]?.trim()) || [];
  });
}

function refuseIncomplete(role: ModelRole, where: string, model?: string, baseUrl?: string): never {
  const providers = PROVIDER_NAMES.filter((name) => PROVIDERS[name].baseUrl).join(", ");
  const endpoint = `${variableFor(role, "provider")} (${providers}) or ${variableFor(role, "baseUrl")}`;
  const toSet = [!model && variableFor(role, "model"), !baseUrl && endpoint].filter(Boolean).join(", and ");
  const flags = [!model && "`--model NAME`", !baseUrl && "`--provider NAME` or `--base-url URL`"];
  const orAgent = !model && role === "worker" ? "; or set TILTH_WORKER_AGENT to use a coding agent" : "";
  throw new UserError(
    model ? "No endpoint is set." : `No model is set${baseUrl ? "" : ", and no endpoint"}.`,
    `${role === "worker" ? `add ${flags.filter(Boolean).join(" and ")}, or ` : ""}set ${toSet} ${where}${orAgent}; to see Tilth work without a model, run \`tilth demo\``,
  );
}

/** The endpoint for one role. No model and no provider is guessed. */
export function endpointFor(config: Config, role: ModelRole): Endpoint {
  const [own, workers] = [valuesOfRole(config.settings, role), valuesOfRole(config.settings, "worker")];
  const where = `in the environment or in ${config.home}/.env`;
  const model = own.model ?? workers.model;
  const { named, baseUrl, call } = locate(config, role);
  if (!model || !baseUrl) refuseIncomplete(role, where, model, baseUrl);

  const withWorker = baseUrl === locate(config, "worker").baseUrl;
  const sameAsWorker = withWorker && model === workers.model;
  const inherited: Partial<RoleValues> = withWorker ? workers : {};
  const owner = providerAt(baseUrl);
  const customary = owner && PROVIDERS[owner].keyVariable;
  const key = findKey(config, withWorker ? [role, "worker"] : [role], customary);
  const keyVariable = key?.variable ?? variableFor(withWorker ? "worker" : role, "apiKey");
  const headers = own.headers ?? inherited.headers;
  if (customary && !key && !headers?.authorization && !headers?.["x-api-key"])
    throw new UserError(`${owner} needs a key.`, `set ${keyVariable} or ${customary} ${where}`);

  const dialect = call?.dialect ?? PROVIDERS[named ?? "openai-compatible"].dialect;
  const defaultCallUrl = new URL(baseUrl);
  defaultCallUrl.pathname += CALL_PATHS[dialect];
  const setBy = (field: RoleField): string => variableFor(own[field] ? role : "worker", field);
  return {
    id: digest(dialect, baseUrl, model),
    model,
    baseUrl,
    callUrl: call?.url ?? defaultCallUrl.href,
    dialect,
    provider: named ?? owner ?? "openai-compatible",
    apiKey: key?.apiKey,
    keyCommand: key?.keyCommand,
    headers,
    extraBody: own.extraBody ?? inherited.extraBody,
    reasoningEffort: own.reasoningEffort ?? workers.reasoningEffort,
    price: own.price ?? (sameAsWorker ? workers.price : undefined),
    variables: {
      model: setBy("model"),
      baseUrl: variableFor(withWorker ? "worker" : role, "baseUrl"),
      apiKey: keyVariable,
      price: variableFor(sameAsWorker ? "worker" : role, "price"),
      reasoningEffort: setBy("reasoningEffort"),
      extraBody: setBy("extraBody"),
    },
  };
}
