import { type IncomingMessage, request as plainRequest } from "node:http";
import { pipeline, type Readable } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { UserError } from "./errors.ts";
import type { Environment } from "./secrets.ts";

interface HttpRequest {
  method?: string;
  headers?: Record<string, string>;
  /** JSON text. */
  body?: string;
  signal: AbortSignal;
}

const LOOPBACK_NAME = /^((.+\.)?localhost\.?|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])$/;
const DECODERS = new Map(
  Object.entries({ gzip: createUnzip, "x-gzip": createUnzip, deflate: createUnzip, br: createBrotliDecompress }),
);

function isExempt({ hostname, port, protocol }: URL, noProxy: string): boolean {
  return noProxy
    .toLowerCase()
    .split(/[\s,]+/)
    .some((entry) => {
      const [, name = entry, onlyPort] = /^(.*[^:]):(\d+)$/.exec(entry) ?? [];
      const domain = name.replace(/^\*?\./, "");
      const portFits = onlyPort === undefined || onlyPort === (port || (protocol === "https:" ? "443" : "80"));
      return (
        entry === "*" ||
        (domain !== "" && portFits && ([domain, `[${domain}]`].includes(hostname) || hostname.endsWith(`.${domain}`)))
      );
    });
}

/** Node's own clients ignore the proxy variables. As in other tools, the lower-case ones win. */
export function proxyFor(url: URL, env: Environment): string | undefined {
  const forHttp = env.http_proxy || env.HTTP_PROXY;
  const proxy = url.protocol === "https:" ? env.https_proxy || env.HTTPS_PROXY || forHttp : forHttp;
  if (!proxy || LOOPBACK_NAME.test(url.hostname) || isExempt(url, env.no_proxy ?? env.NO_PROXY ?? "")) return undefined;
  const address = proxy.includes("://") ? proxy : `http://${proxy}`;
  if (!/^https?:/.test(address) || !URL.canParse(address))
    throw new UserError("HTTP_PROXY or HTTPS_PROXY is not usable.", "set it to a URL like `http://host:port`");
  return address;
}

/** One request, with no timeout of its own. No redirect is followed, so a key goes only where it was sent. */
export async function send(
  url: URL,
  { method = "POST", headers, body, signal }: HttpRequest,
  env: Environment,
): Promise<IncomingMessage> {
  const request = url.protocol === "https:" ? (await import("node:https")).request : plainRequest;
  const proxy = proxyFor(url, env);
  const agent = proxy === undefined ? undefined : (await import("./tunnel.ts")).tunnelThrough(proxy);
  const allHeaders = {
    "content-type": "application/json",
    "user-agent": "tilth",
    "accept-encoding": "identity",
    ...headers,
  };
  return new Promise((resolve, reject) =>
    request(url, { method, headers: allHeaders, agent, signal }, resolve).on("error", reject).end(body),
  );
}

/** A message's decompressed body. Tilth asks for no compression, but some gateways compress anyway. */
export function bodyOf(message: IncomingMessage): Readable {
  const decoder = DECODERS.get(message.headers["content-encoding"]?.toLowerCase() ?? "");
  return decoder ? pipeline(message, decoder(), () => {}) : message;
}
