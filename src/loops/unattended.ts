import { randomUUID } from "node:crypto";
import { decideEntry, type Stop } from "../governor/index.ts";
import type { Run } from "./run.ts";

export function countUnattendedRun(
  { state, governor, journal }: Pick<Run, "state" | "governor" | "journal">,
  wake: boolean,
): Stop | undefined {
  const decision = decideEntry(
    { wake, progressed: state.progressed || !state.chain.id },
    governor.limits,
    governor.readings,
  );
  if (typeof decision === "object") return decision;
  const chain =
    decision === "reset" ? { id: randomUUID(), count: 0 } : { id: state.chain.id, count: state.chain.count + 1 };
  journal.record({ type: "chain_entered", ...chain });
  return undefined;
}
