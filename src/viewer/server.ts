import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { messageOf } from "../support/index.ts";
import { attachment } from "./attachments.ts";
import type { ViewerHost } from "./host.ts";
import { page } from "./page.ts";
import { ShownSessions } from "./sessions.ts";

/** A read-only server of the page, and of the sessions of one repository or of all. */
export function viewerServer(host: ViewerHost, gitDir?: string): Server {
  const { html, policy } = page("'self'");
  const sessions = new ShownSessions(host.home, gitDir);

  async function answer({ headers, method, url = "" }: IncomingMessage): Promise<[status: number, body: unknown]> {
    const { port } = server.address() as AddressInfo;
    // Otherwise any web site could read the journal, by pointing a name of its own at this machine.
    if (headers.host !== `127.0.0.1:${port}` && headers.host !== `localhost:${port}`)
      return [403, { error: "This server answers only to its own address." }];
    if (method !== "GET" && method !== "HEAD") return [405, { error: "The viewer is read-only." }];
    const [path, query] = url.split("?");
    if (path === "/") return [200, html];
    const all = sessions.all();
    if (path === "/api/sessions") return [200, all.toReversed().map((one) => sessions.listing(one))];
    const [, id, name] = /^\/api\/sessions\/([^/]+)(?:\/(.+))?$/.exec(path ?? "") ?? [];
    const session = all.find((one) => one.id === id);
    if (!session) return [404, { error: "There is no such session. It may have been reset." }];
    const follower = sessions.follow(session);
    if (name) {
      const found = await attachment(session, follower.state, name, host);
      return found === undefined ? [404, { error: "There is no such route." }] : [200, found];
    }
    return [200, await follower.batch(Math.max(0, Number(new URLSearchParams(query).get("from")) || 0), host)];
  }

  function respond(response: ServerResponse, [status, body]: [number, unknown]): void {
    response.writeHead(status, {
      "content-type": body === html ? "text/html; charset=utf-8" : "application/json",
      "content-security-policy": `${policy}; frame-ancestors 'none'`,
      "cross-origin-resource-policy": "same-origin",
      "x-content-type-options": "nosniff",
      "cache-control": "no-store",
    });
    response.end(body === html ? html : JSON.stringify(body));
  }

  const server = createServer(async (request, response) => {
    try {
      respond(response, await answer(request));
    } catch (error) {
      sessions.forget();
      respond(response, [500, { error: messageOf(error) }]);
    }
  });
  return server;
}
