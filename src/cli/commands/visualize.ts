import { execa } from "execa";
import { portSchema } from "../../config/index.ts";
import { type Invocation, pickSession, repositoryAround } from "../../session/index.ts";
import { trustedEnvironment } from "../../shell/index.ts";
import { LOOPBACK, listen, UserError, withHint } from "../../support/index.ts";
import { viewerServer } from "../../viewer/server.ts";
import type { Command } from "../host.ts";

/** A fixed port lets a page that is still open reconnect to a restarted server. */
const USUAL_PORT = 4517;

function openBrowser({ host, stderr }: Invocation, url: string): void {
  const opener = process.platform === "darwin" ? "open" : "xdg-open";
  const child = execa(opener, [url], {
    env: trustedEnvironment(host.env),
    extendEnv: false,
    stdio: "ignore",
    detached: true,
    reject: false,
  });
  const warning = withHint(`${opener} could not open a browser`, "open the address yourself");
  void child.then(({ failed }) => failed && stderr.warn(warning));
}

export const command: Command = async (invocation) => {
  const { host, home, argument, options, screen, defer } = invocation;
  const port = portSchema.safeParse(options.port ?? String(USUAL_PORT)).data;
  if (port === undefined)
    throw new UserError(
      `--port ${options.port} is not valid.`,
      "give a number up to 65535, or `--port 0` for any free port",
    );
  const chosen = argument === undefined ? undefined : await pickSession(invocation);
  const gitDir = chosen ? chosen.header()?.gitDir : (await repositoryAround(invocation))?.gitDir;
  const server = viewerServer({ home, env: host.env }, gitDir);

  const { url, close } = await listen(server, { host: LOOPBACK, port }, "--port").catch((error: unknown) => {
    if (options.port !== undefined) throw error;
    return listen(server, { host: LOOPBACK, port: 0 }, "--port");
  });
  defer(close);
  const address = chosen ? `${url}/#/${chosen.id}` : url;
  screen.say(`${address}\nPress Ctrl-C to stop.`);
  if (options.open) openBrowser(invocation, address);
  await new Promise<void>((stop) => {
    for (const signal of ["SIGINT", "SIGTERM"] as const) defer(host.onSignal(signal, stop));
  });
  return 0;
};
