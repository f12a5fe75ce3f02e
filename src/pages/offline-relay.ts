// An offline sandbox has a loopback of its own. A socket file carries the browser's connections to the app in there.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { closeSync, constants, fstatSync, openSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { ifPresent, LOOPBACK, removeTree, shellWord } from "../support/index.ts";

/** Runs inside the sandbox. It works from the socket's folder, since a socket's path must be short. */
const INNER_END = `
  const net = require("net"), [folder, name, port] = process.argv.slice(1);
  process.chdir(folder);
  net.createServer((outer) => {
    const lookup = (_, __, found) => found(null, [{ address: "127.0.0.1", family: 4 }, { address: "::1", family: 6 }]);
    const app = net.connect({ port, lookup, autoSelectFamily: true });
    require("stream").pipeline(outer, app, outer, () => {});
  }).listen(name);`;
/** Linux's flag for a handle that only names a file. */
const O_PATH = 0o10000000;

/** Listens on the app's port. `prefix` goes before the command that starts the app. */
export async function relayIntoSandbox(folder: string, port: number): Promise<{ prefix: string; close(): void }> {
  const name = `${randomUUID()}.sock`;
  const server = createServer((outer) => {
    // The app can write to this folder, and must not lead the browser to another socket by a link.
    const handle = ifPresent(() => openSync(join(folder, name), O_PATH | constants.O_NOFOLLOW));
    const inner = handle !== undefined && fstatSync(handle).isSocket() && connect(`/proc/self/fd/${handle}`);
    if (inner) pipeline(outer, inner, outer, () => {});
    else outer.destroy();
    if (handle !== undefined) outer.once("close", () => closeSync(handle));
  });
  await once(server.listen(port, LOOPBACK), "listening");
  return {
    prefix: `${[process.execPath, "-e", INNER_END, folder, name, String(port)].map(shellWord).join(" ")} &\n`,
    close() {
      server.close();
      removeTree(join(folder, name));
    },
  };
}
