import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { codeOf, messageOf, UserError } from "./errors.ts";

export const LOOPBACK = "127.0.0.1";

/** Starts a server. `flag` is where the user can choose another address. */
export async function listen(
  server: Server,
  { host, port }: { host: string; port: number },
  flag?: string,
): Promise<{ url: string; close(): void }> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const cause = codeOf(error) === "EADDRINUSE" ? "it is in use" : messageOf(error);
    const hint = flag ? `choose another with \`${flag}\`; 0 picks a free port` : "check that local ports are available";
    throw new UserError(`Cannot listen on ${host}:${port}: ${cause}.`, hint);
  }
  const name = host.includes(":") ? `[${host}]` : host;
  return {
    url: `http://${name}:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
