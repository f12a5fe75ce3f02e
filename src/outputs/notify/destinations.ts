import type { Notification } from "../../journal/index.ts";
import { codeOf, digest, type Environment, SECOND } from "../../support/index.ts";
import type { DeliveryFailure } from "./delivery-failure.ts";

const TIMEOUT = 5 * SECOND;

/** Somewhere to send notifications. Neither its key, its label nor its errors give away its URL. */
export interface Destination {
  key: string;
  label: string;
  send(notification: Notification, signal: AbortSignal): Promise<DeliveryFailure | undefined>;
}

export function destinationsFor(urls: string[], env: Environment): Destination[] {
  return [...new Set(urls)].map((address, index) => {
    const url = new URL(address);
    const isNats = url.protocol === "nats:";
    const send: Destination["send"] = async (notification, signal) =>
      isNats
        ? (await import("./nats.ts")).publishToNats(url, notification, TIMEOUT)
        : (await import("./webhook.ts")).postToWebhook(
            url,
            notification,
            env,
            AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT)]),
          );
    return {
      key: digest(address).slice(0, 8),
      label: `destination ${index + 1} (${isNats ? "NATS" : "webhook"})`,
      send: (notification, signal) =>
        send(notification, signal).catch((error: unknown) => ({
          cause: codeOf(error) ?? (error instanceof Error ? error.name : "it failed"),
        })),
    };
  });
}
