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
  /** The same for the same model, URL and dialect. It gives none of them away. */
  id: string;
  model: string;
  baseUrl: string;
  /** Where each call is posted. */
  callUrl: string;
  dialect: Dialect;
  /** Whose quirks apply. */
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

/** A role with no provider or URL of its own lives with the worker. Otherwise it takes only what still fits. */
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

/** The role's own key, else the worker's at the same URL, else the provider's customary one at its own URL. */
function findKey({ settings, variables }: Config, holders: ModelRole[], customary?: string): Key | undefined {
  for (const role of holders) {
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
  const orAgent = role === "worker" ? " To use a coding agent instead, set TILTH_WORKER_AGENT." : "";
  const missing = [
    !model && `No model is set. Set ${variableFor(role, "model")} ${where}.${orAgent}`,
    !baseUrl &&
      `No endpoint is set. Set ${variableFor(role, "provider")} (${providers}) or ${variableFor(role, "baseUrl")} ${where}.`,
  ];
  throw new UserError([...missing, "To see Tilth work without a model, run: tilth demo"].filter(Boolean).join("\n"));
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
  const neighbour: Partial<RoleValues> = withWorker ? workers : {};
  const owner = providerAt(baseUrl);
  const customary = owner && PROVIDERS[owner].keyVariable;
  const key = findKey(config, withWorker ? [role, "worker"] : [role], customary);
  const keyVariable = key?.variable ?? variableFor(withWorker ? "worker" : role, "apiKey");
  const headers = own.headers ?? neighbour.headers;
  if (customary && !key && !headers?.authorization && !headers?.["x-api-key"])
    throw new UserError(`${owner} needs a key. Set ${keyVariable} or ${customary} ${where}.`);

  const dialect = call?.dialect ?? PROVIDERS[named ?? "openai-compatible"].dialect;
  const beneath = new URL(baseUrl);
  beneath.pathname += CALL_PATHS[dialect];
  const setBy = (field: RoleField): string => variableFor(own[field] ? role : "worker", field);
  return {
    id: digest(dialect, baseUrl, model),
    model,
    baseUrl,
    callUrl: call?.url ?? beneath.href,
    dialect,
    provider: named ?? owner ?? "openai-compatible",
    apiKey: key?.apiKey,
    keyCommand: key?.keyCommand,
    headers,
    extraBody: own.extraBody ?? neighbour.extraBody,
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
