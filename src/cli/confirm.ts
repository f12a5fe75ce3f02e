import { createInterface } from "node:readline";
import type { Invocation } from "../session/index.ts";
import { UserError } from "../support/index.ts";
import type { Host } from "./host.ts";

/** Shows what will go, and throws unless the user agrees. */
export async function confirmRemoval({ host, options, screen }: Invocation<Host>, items: string[]): Promise<void> {
  screen.say(`This removes:\n${items.map((item) => `  ${item}`).join("\n")}`);
  if (options.yes) return;
  if (!host.stdin.isTTY) throw new UserError("Nothing was removed. There is no terminal to ask on, so add --yes.");
  host.stderr.write("Go ahead? [y/N] ");
  const lines = createInterface({ input: host.stdin });
  const { value: answer = "" } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new UserError("Nothing was removed.");
}
