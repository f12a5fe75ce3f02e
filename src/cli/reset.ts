import { cleaningUp, confirmRemoval, listHoldings } from "./clean-up.ts";
import type { Command } from "./host.ts";

export const command: Command = (invocation) =>
  cleaningUp(invocation, async (session, holdings) => {
    await confirmRemoval(invocation, [
      ...listHoldings(holdings),
      `the record ${session.folder}`,
      "any work in them that is not merged or pushed",
    ]);
    await holdings?.remove();
    session.remove();
    invocation.screen.say(`Session ${session.id} is removed.`);
    return 0;
  });
