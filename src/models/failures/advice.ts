import type { Endpoint } from "../endpoint.ts";
import type { ModelFailure } from "./failure.ts";

const NO_SUCH_MODEL =
  /(model|deployment).{0,80}(not.?found|not exist|not available|decommissioned|is invalid)|(unknown|invalid|no such|valid|unsupported).model\b/i;

/** The settings that a rejection points at, if it points at any. */
export function settingsAtFault(failure: ModelFailure, { variables, extraBody = {} }: Endpoint): string | undefined {
  const { status = 0, param, message, codes } = failure;
  const said = [param, message, ...codes].join(" ");
  if (status === 407) return "HTTP_PROXY and HTTPS_PROXY";
  if (status === 401 || /api.key/i.test(said)) return variables.apiKey;
  if (param === "model" || NO_SUCH_MODEL.test(said) || status < 400 || status === 404 || status === 405)
    return `${variables.model} and ${variables.baseUrl}`;
  if (status === 403) return variables.apiKey;
  const named = said.split(/\W+/);
  return Object.keys(extraBody).some((name) => named.includes(name)) ? variables.extraBody : undefined;
}

function advice(failure: ModelFailure, endpoint: Endpoint): string {
  const { variables } = endpoint;
  switch (failure.kind) {
    case "quota":
      return `The account is out of credit or quota. Top it up, or change ${variables.apiKey}.`;
    case "overflow":
      return `Even compacted, the request is too long. Shorten the task or TILTH_CONTEXT_FILES, or change ${variables.model}.`;
    case "rate_limit":
      return "Resume later, raise TILTH_PROVIDER_PATIENCE_MINUTES, or set TILTH_FALLBACK_MODEL.";
    case "transient": {
      const reached = failure.status !== undefined || failure.progress !== undefined;
      return `Check ${reached ? "" : `${variables.baseUrl} and `}the provider's status. TILTH_PROVIDER_PATIENCE_MINUTES says how long Tilth waits.`;
    }
    case "untrusted":
      return "Its certificate is not trusted. If your company or proxy signs its own, set NODE_EXTRA_CA_CERTS to that authority's PEM file, in the environment that starts Tilth.";
    case "refusal":
      return "The provider will not answer this request.";
    case "bad_call":
      return "The provider could not read the model's tool call.";
    case "rejected": {
      const settings = settingsAtFault(failure, endpoint);
      return settings ? `Check ${settings}.` : "The provider does not accept this request as it is.";
    }
  }
}

/** The cause, then the setting to look at. `largerWindow` says how to get one from a local server. */
export function explainFailure(failure: ModelFailure, endpoint: Endpoint, largerWindow?: string): string {
  const cure = (failure.kind === "overflow" && largerWindow) || advice(failure, endpoint);
  const cause = failure.message.replace(/\.$/, "");
  return `${endpoint.model} at ${new URL(endpoint.baseUrl).host} failed: ${cause}. ${cure}`;
}
