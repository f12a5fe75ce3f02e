import { providerAt } from "../../config/index.ts";
import { isRecord, messageOf } from "../../support/index.ts";
import type { Endpoint } from "../endpoint.ts";
import { ModelFailure } from "../failures/failure.ts";
import { Exchange, type Network, type ReplyBuilder } from "./exchange.ts";
import type { KeyCommand } from "./key-command.ts";

export function keyHeaders(
  { dialect, baseUrl, keyCommand }: Endpoint,
  key: string | undefined,
): Record<string, string> {
  if (!key) return {};
  const bearer = { authorization: `Bearer ${key}` };
  if (dialect !== "messages") {
    // Azure's older, per-deployment URLs take a fixed key in a header of their own.
    return baseUrl.includes("/deployments/") && !keyCommand ? { "api-key": key } : bearer;
  }
  if (new URL(baseUrl).hostname.endsWith(".googleapis.com")) return bearer;
  if (!keyCommand || providerAt(baseUrl)) return { "x-api-key": key };
  // Gateways differ in where they look for a token, but Azure would take it for a fixed key.
  return new URL(baseUrl).hostname.endsWith(".azure.com") ? bearer : { ...bearer, "x-api-key": key };
}

/** As in a JSON merge patch, objects are merged and null removes a field. */
function patched(body: unknown, patch: unknown): unknown {
  if (!isRecord(patch)) return patch;
  const merged = { ...(isRecord(body) ? body : {}) };
  for (const [name, value] of Object.entries(patch))
    merged[name] = value === null ? undefined : patched(merged[name], value);
  return merged;
}

/** AWS answers an expired key with 403. A 403 that is known to be about a policy or a quota does not count. */
function mayBeExpiredKey({ status, kind, progress }: ModelFailure): boolean {
  return !progress && (status === 401 || (status === 403 && kind === "rejected"));
}

export interface PostTarget {
  endpoint: Endpoint;
  network: Network;
  keyCommand?: KeyCommand;
}

/** Posts a dialect's request, with the endpoint's key and what the user adds to each request. */
export async function postToEndpoint(
  { endpoint, network, keyCommand }: PostTarget,
  headers: Record<string, string>,
  body: unknown,
  builder: ReplyBuilder,
  signal: AbortSignal,
): Promise<void> {
  const betas = [headers["anthropic-beta"], endpoint.headers?.["anthropic-beta"]].filter(Boolean).join(",");
  const exchange = (key: string | undefined): Promise<void> =>
    new Exchange(network, builder).run(
      new URL(endpoint.callUrl),
      { ...headers, ...keyHeaders(endpoint, key), ...endpoint.headers, ...(betas && { "anthropic-beta": betas }) },
      patched(body, endpoint.extraBody ?? {}),
      signal,
    );
  if (!keyCommand) return exchange(endpoint.apiKey);

  // The key command worked at the start, so a failure now is probably the network's, and is retried as an outage.
  const asOutage = (error: unknown): never => {
    // The outage gets a hint line of its own, so the key command's hint joins the sentence.
    throw new ModelFailure("transient", messageOf(error).replace(".\nhint: ", "; "));
  };
  const key = await keyCommand.current().catch(asOutage);
  await exchange(key).catch(async (error: unknown) => {
    if (!(error instanceof ModelFailure) || !mayBeExpiredKey(error)) throw error;
    await exchange(await keyCommand.replace(key).catch(asOutage));
  });
}
