import type { Invocation } from "../session/index.ts";
import { UserError } from "../support/index.ts";

/** Lists what will be removed, and throws unless the user agrees. */
export async function confirmRemoval({ ask, options, screen }: Invocation, items: string[]): Promise<void> {
  screen.say(`This removes:\n${items.map((item) => `  ${item}`).join("\n")}`);
  if (options.yes) return;
  const answer = await ask("Go ahead? [y/N] ");
  if (answer === undefined)
    throw new UserError("Nothing was removed, since there is no terminal to ask on.", "add `--yes`");
  if (!/^y(es)?$/i.test(answer)) throw new UserError("Nothing was removed.", undefined);
}
