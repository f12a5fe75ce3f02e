import { createServer, type Server } from "node:net";
import { codeOf, LOOPBACK, Mutex, UserError } from "../support/index.ts";
import type { Variables } from "./environment.ts";

/** Below the ports that systems hand out by themselves, and above those of the usual services. */
const FIRST_PORT = 21_000;
const PORTS_OF_A_SLOT = 10;
/** The port after a slot's own is its lock. */
const STRIDE = 20;
const MOST_SLOTS = 500;

export const SLOT_VARIABLES = ["TILTH_SLOT", "TILTH_PORT"];

const firstPortOf = (slot: number): number => FIRST_PORT + slot * STRIDE;

/** Undefined when the port is taken. Where nothing may listen at all, no port can clash, so that is no obstacle. */
function occupy(port: number): Promise<Server | undefined> {
  return new Promise((done) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.once("error", (error) => done(codeOf(error) === "EADDRINUSE" ? undefined : server));
    server.listen({ port, host: LOOPBACK, exclusive: true }, () => done(server));
  });
}

/**
 * Gives each live checkout a number and ten ports. A slot is held by listening on a port of its own, which holds against
 * every session and user of the machine, and ends with the process however that ends.
 */
export class Slots {
  private readonly held = new Map<string, { slot: number; lock?: Server }>();
  private readonly claims = new Mutex();

  /** A checkout that had a slot before gets the same one if that is free. */
  claim(folder: string, preferred?: number): Promise<number> {
    return this.claims.hold(async () => {
      const slots = [preferred ?? [], Array.from({ length: MOST_SLOTS }, (_, index) => index + 1)].flat();
      for (const slot of slots) {
        const claimed = this.held.get(folder) ?? (await this.tryToTake(slot));
        if (!claimed) continue;
        this.held.set(folder, claimed);
        return claimed.slot;
      }
      throw new UserError(`All ${MOST_SLOTS} slots of ports from ${FIRST_PORT} up are in use. End some other runs.`);
    });
  }

  holds(folder: string): boolean {
    return this.held.has(folder);
  }

  /** For a copy that stands in for a checkout, and needs the services that were set up there. */
  share(folder: string, copy: string): void {
    const { slot } = this.held.get(folder) ?? {};
    if (slot) this.held.set(copy, { slot });
  }

  variablesOf(folder: string): Variables {
    const { slot } = this.held.get(folder) ?? {};
    return slot ? { TILTH_SLOT: String(slot), TILTH_PORT: String(firstPortOf(slot)) } : {};
  }

  /** TILTH_PORT comes first. */
  portsOf(folder: string): number[] {
    const { slot } = this.held.get(folder) ?? {};
    return slot ? Array.from({ length: PORTS_OF_A_SLOT }, (_, index) => firstPortOf(slot) + index) : [];
  }

  release(folder: string): void {
    this.held.get(folder)?.lock?.close();
    this.held.delete(folder);
  }

  releaseAll(): void {
    for (const folder of this.held.keys()) this.release(folder);
  }

  private async tryToTake(slot: number): Promise<{ slot: number; lock: Server } | undefined> {
    if ([...this.held.values()].some((taken) => taken.slot === slot)) return undefined;
    const first = firstPortOf(slot);
    const lock = await occupy(first + PORTS_OF_A_SLOT);
    if (!lock) return undefined;
    // Another program, or a server that a killed run left behind, may be on one of them.
    const ports = await Promise.all(Array.from({ length: PORTS_OF_A_SLOT }, (_, index) => occupy(first + index)));
    for (const server of ports) server?.close();
    if (ports.every(Boolean)) return { slot, lock };
    lock.close();
    return undefined;
  }
}
