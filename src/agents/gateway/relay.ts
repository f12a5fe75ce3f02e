import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { ReplyObserver } from "../../models/index.ts";

/** These belong to one connection or one encoding, carry a login, or would send the agent elsewhere. */
const NOT_PASSED =
  /^(host|connection|keep-alive|upgrade|te|trailer|expect|transfer-encoding|(content|accept)-encoding|content-length|proxy-.*|authorization|x-api-key|(set-)?cookie|location)$/;

export function headersToPass(headers: IncomingHttpHeaders): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers).flatMap(([name, value]) => (NOT_PASSED.test(name) ? [] : [[name, String(value)]])),
  );
}

/** What the agent gets back: the provider's reply as it comes, or an error of the gateway's own. */
export class Relay implements ReplyObserver {
  /** An error may quote the key, so it is held back until it can be masked whole. */
  private complaint?: string;

  constructor(
    private readonly response: ServerResponse,
    private readonly mask: (text: string) => string,
  ) {}

  head({ statusCode = 502, headers }: IncomingMessage): void {
    const masked = Object.entries(headersToPass(headers)).map(([name, value]) => [name, this.mask(value)]);
    this.response.writeHead(statusCode, Object.fromEntries(masked)).flushHeaders();
    if (statusCode >= 300) this.complaint = "";
  }

  text(text: string): void {
    if (this.complaint === undefined) this.response.write(this.mask(text));
    else this.complaint += text;
  }

  end(): void {
    this.response.end(this.mask(this.complaint ?? ""));
  }

  /** In a shape that both providers' clients read. A reply that has begun can only break off, as the provider's did. */
  fail(status: number, type: string, message: string): void {
    const { response } = this;
    if (this.complaint !== undefined) this.end();
    else if (response.headersSent) response.write("", () => response.destroy());
    else {
      const error = { type, code: type, message: this.mask(message) };
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify({ type: "error", error }));
    }
  }
}
