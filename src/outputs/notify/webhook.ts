import type { Notification } from "../../journal/outbox.ts";
import { createDispatcher } from "../../support/http.ts";
import type { Environment } from "../../support/secrets.ts";

/** Returns a refusal. */
export async function post(
  url: URL,
  notification: Notification,
  env: Environment,
  signal: AbortSignal,
): Promise<string | undefined> {
  const login = url.username && Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString("base64");
  const dispatcher = createDispatcher(env);
  try {
    const { statusCode, body } = await dispatcher.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method: "POST",
      headers: { "content-type": "application/json", ...(login && { authorization: `Basic ${login}` }) },
      body: JSON.stringify(notification),
      signal,
    });
    await body.dump();
    return statusCode < 300 ? undefined : `HTTP ${statusCode}`;
  } finally {
    void dispatcher.destroy();
  }
}
