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
  /** An error may quote the key, so its body is buffered until all of it can be masked. */
  private errorBody?: string;

  constructor(
    private readonly response: ServerResponse,
    private readonly mask: (text: string) => string,
  ) {}

  head({ statusCode = 502, headers }: IncomingMessage): void {
    const masked = Object.entries(headersToPass(headers)).map(([name, value]) => [name, this.mask(value)]);
    this.response.writeHead(statusCode, Object.fromEntries(masked)).flushHeaders();
    if (statusCode >= 300) this.errorBody = "";
  }

  text(text: string): void {
    if (this.errorBody === undefined) this.response.write(this.mask(text));
    else this.errorBody += text;
  }

  end(): void {
    this.response.end(this.mask(this.errorBody ?? ""));
  }

  /** Sends an error that both providers' clients can read. A reply that has already begun is broken off instead. */
  fail(status: number, type: string, message: string): void {
    const { response } = this;
    if (this.errorBody !== undefined) this.end();
    else if (response.headersSent) response.write("", () => response.destroy());
    else {
      const error = { type, code: type, message: this.mask(message) };
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify({ type: "error", error }));
    }
  }
}
