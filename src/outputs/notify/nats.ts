import { jetstream } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import type { Notification } from "../../journal/index.ts";
import type { DeliveryFailure } from "./delivery-failure.ts";

/** JetStream acknowledges what it has stored, and drops a second copy with the same id. */
export async function publishToNats(
  url: URL,
  notification: Notification,
  timeout: number,
): Promise<DeliveryFailure | undefined> {
  const [user, pass, subject = ""] = [url.username, url.password, url.pathname.slice(1)].map(decodeURIComponent);
  const login = pass ? { user, pass } : user ? { token: user } : {};
  const connection = await connect({ servers: url.host, reconnect: false, timeout, ...login });
  try {
    await jetstream(connection).publish(subject, JSON.stringify(notification), { msgID: notification.id, timeout });
    return undefined;
  } catch {
    return { cause: "no JetStream stream accepted the subject; create one that covers it" };
  } finally {
    await connection.close();
  }
}
