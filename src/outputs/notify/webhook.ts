import type { Notification } from "../../journal/outbox.ts";
import { send } from "../../support/http.ts";
import type { Environment } from "../../support/secrets.ts";

/** Returns a refusal. A login in the URL is sent as basic authentication. */
export async function post(
  url: URL,
  notification: Notification,
  env: Environment,
  signal: AbortSignal,
): Promise<string | undefined> {
  const response = await send(url, { body: JSON.stringify(notification), signal }, env);
  const { statusCode = 0 } = response.on("error", () => {}).resume();
  return statusCode < 300 ? undefined : `HTTP ${statusCode}`;
}
