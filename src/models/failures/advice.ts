import { withHint } from "../../support/index.ts";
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

/** What the failure means, where the provider's own message may not say so. */
const MEANINGS: Partial<Record<ModelFailure["kind"], string>> = {
  quota: " The account is out of credit or quota.",
  overflow: " Even compacted, the request is too long.",
  untrusted: " The server's certificate is not trusted.",
  bad_call: " The provider could not read the model's tool call.",
};

function hintFor(failure: ModelFailure, endpoint: Endpoint): string {
  const { variables } = endpoint;
  switch (failure.kind) {
    case "quota":
      return `add credit to the account, or change ${variables.apiKey}`;
    case "overflow":
      return `shorten the task or the files in TILTH_CONTEXT_FILES, or change ${variables.model}`;
    case "rate_limit":
      return "try again later, raise TILTH_PROVIDER_PATIENCE_MINUTES, or set TILTH_FALLBACK_MODEL";
    case "transient": {
      const reached = failure.status !== undefined || failure.progress !== undefined;
      return `check ${reached ? "" : `the URL (${variables.baseUrl} or its flag) and `}the provider's status; to wait longer, raise TILTH_PROVIDER_PATIENCE_MINUTES`;
    }
    case "untrusted":
      return "if your company or proxy signs its own certificates, set NODE_EXTRA_CA_CERTS to that authority's PEM file in the environment that starts Tilth";
    case "refusal":
      return `the provider will not answer this request, so reword it or change ${variables.model}`;
    case "bad_call":
      return `set ${variables.model} to a model that is better at tool calls`;
    case "rejected": {
      const settings = settingsAtFault(failure, endpoint);
      if (settings && settings === variables.apiKey && !endpoint.apiKey && !endpoint.keyCommand)
        return `no key was sent, so set ${settings}`;
      return settings
        ? `check ${settings}`
        : "the provider does not accept this request as it is; test your settings with `tilth doctor`";
    }
  }
}

/** The cause, any further `details`, and a hint. `windowHint` says how to enlarge a local server's context window. */
export function explainFailure(failure: ModelFailure, endpoint: Endpoint, details = "", windowHint?: string): string {
  const localHint = failure.kind === "overflow" ? windowHint : undefined;
  const cause = `${failure.message.replace(/\.$/, "")}.${localHint ? "" : (MEANINGS[failure.kind] ?? "")}`;
  const fact = `${endpoint.model} at ${new URL(endpoint.baseUrl).host} failed: ${cause}${details}`;
  return withHint(fact, localHint ?? hintFor(failure, endpoint));
}
