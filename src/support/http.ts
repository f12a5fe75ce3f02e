import { type Dispatcher, EnvHttpProxyAgent } from "undici";
import { messageOf, UserError } from "./errors.ts";
import type { Environment } from "./secrets.ts";

function proxyUrl(value: string | undefined): string {
  return value && !value.includes("://") ? `http://${value}` : (value ?? "");
}

/** Honours the proxy variables, which Node's own fetch ignores. Its callers keep their own timeouts. */
export function createDispatcher(env: Environment): Dispatcher {
  try {
    return new EnvHttpProxyAgent({
      httpProxy: proxyUrl(env.http_proxy ?? env.HTTP_PROXY),
      httpsProxy: proxyUrl(env.https_proxy ?? env.HTTPS_PROXY),
      noProxy: env.no_proxy ?? env.NO_PROXY ?? "",
      headersTimeout: 0,
      bodyTimeout: 0,
    });
  } catch (error) {
    throw new UserError(`HTTP_PROXY or HTTPS_PROXY is not usable: ${messageOf(error)}. Give it as http://host:port.`);
  }
}
