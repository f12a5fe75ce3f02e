import type { Notification } from "../../journal/index.ts";
import { type Environment, send } from "../../support/index.ts";
import { payloadFor } from "./chat.ts";
import type { DeliveryFailure } from "./delivery-failure.ts";

/** A login in the URL is sent as basic authentication. */
export async function postToWebhook(
  url: URL,
  notification: Notification,
  env: Environment,
  signal: AbortSignal,
): Promise<DeliveryFailure | undefined> {
  const response = await send(url, { body: JSON.stringify(payloadFor(url, notification)), signal }, env);
  const { statusCode = 0, headers } = response.on("error", () => {}).resume();
  return statusCode < 300 ? undefined : { cause: `HTTP ${statusCode}`, retryAfter: headers["retry-after"] };
}
