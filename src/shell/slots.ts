import { createServer, type Server } from "node:net";
import { codeOf, LOOPBACK, Mutex, UserError } from "../support/index.ts";
import type { Variables } from "./environment.ts";

/** Below the ports that systems hand out by themselves, and above those of the usual services. */
const FIRST_PORT = 21_000;
const PORTS_PER_SLOT = 10;
/** The port just after a slot's ten ports is its lock. */
const STRIDE = 20;
const MOST_SLOTS = 500;

export const SLOT_VARIABLES = ["TILTH_SLOT", "TILTH_PORT"];

const firstPortOf = (slot: number): number => FIRST_PORT + slot * STRIDE;
const portsIn = (slot: number): number[] => Array.from({ length: PORTS_PER_SLOT }, (_, i) => firstPortOf(slot) + i);

/** Listens on a port, or returns undefined if it is taken. Where listening is forbidden, no ports can clash. */
function occupy(port: number): Promise<Server | undefined> {
  return new Promise((done) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.once("error", (error) => done(codeOf(error) === "EADDRINUSE" ? undefined : server));
    server.listen({ port, host: LOOPBACK, exclusive: true }, () => done(server));
  });
}

/**
 * Gives each checkout in use a slot: a number and ten ports. A slot is locked by listening on one more port. That lock
 * works across all sessions and users of the machine, and is released however the process ends.
 */
export class Slots {
  private readonly claimed = new Map<string, { slot: number; lock?: Server }>();
  private readonly claims = new Mutex();

  /** A checkout that had a slot before gets the same one if that is free. */
  claim(folder: string, preferred?: number): Promise<number> {
    return this.claims.runExclusive(async () => {
      const slots = [preferred ?? [], Array.from({ length: MOST_SLOTS }, (_, index) => index + 1)].flat();
      for (const slot of slots) {
        const claimed = this.claimed.get(folder) ?? (await this.tryToTake(slot));
        if (!claimed) continue;
        this.claimed.set(folder, claimed);
        return claimed.slot;
      }
      const fact = `All ${MOST_SLOTS} port ranges from ${FIRST_PORT} up are in use.`;
      throw new UserError(fact, "stop some other runs with `tilth stop`");
    });
  }

  has(folder: string): boolean {
    return this.claimed.has(folder);
  }

  /** Lets a copy of a checkout use the same slot, because it needs the services that were set up there. */
  share(folder: string, copy: string): void {
    const { slot } = this.claimed.get(folder) ?? {};
    if (slot) this.claimed.set(copy, { slot });
  }

  variablesOf(folder: string): Variables {
    const { slot } = this.claimed.get(folder) ?? {};
    return slot ? { TILTH_SLOT: String(slot), TILTH_PORT: String(firstPortOf(slot)) } : {};
  }

  /** TILTH_PORT comes first. */
  portsOf(folder: string): number[] {
    const { slot } = this.claimed.get(folder) ?? {};
    return slot ? portsIn(slot) : [];
  }

  release(folder: string): void {
    this.claimed.get(folder)?.lock?.close();
    this.claimed.delete(folder);
  }

  releaseAll(): void {
    for (const folder of this.claimed.keys()) this.release(folder);
  }

  private async tryToTake(slot: number): Promise<{ slot: number; lock: Server } | undefined> {
    if ([...this.claimed.values()].some((taken) => taken.slot === slot)) return undefined;
    const lock = await occupy(firstPortOf(slot) + PORTS_PER_SLOT);
    if (!lock) return undefined;
    // Another program, or a server that a killed run left behind, may be using one of the ports.
    const ports = await Promise.all(portsIn(slot).map(occupy));
    for (const server of ports) server?.close();
    if (ports.every(Boolean)) return { slot, lock };
    lock.close();
    return undefined;
  }
}
