// Whether an agent may end its turn. No agent limits how often a hook blocks it, so the limits are here.

import * as z from "zod";
import { clip, digest, paragraphs } from "../../support/index.ts";
import type { Answer } from "../answer.ts";
import { FAILED_BEFORE, type Item, itemsOf } from "../layout.ts";

const MOST_BLOCKS_IN_A_TURN = 3;
/** Agents cut a longer reason short, or put it into a file. */
const REASON_LIMIT = 6000;

export const blocksSchema = z.object({
  /** The failures that the agent has been blocked for, since it last had none. */
  told: z.array(z.string()),
  inThisTurn: z.int(),
});
export type Blocks = z.infer<typeof blocksSchema>;

/** Codex ignores a block that has any other key. */
export type HookReply = { decision: "block"; reason: string } | { systemMessage: string };

/** A name for each failure that stays the same from run to run. */
function failuresIn({ outcome, checks, findings, protected: paths = [] }: Answer, isStrict: boolean): string[] {
  const ofChecks = checks.flatMap(({ command, is_new, newly_failing = [], output = "" }) => {
    // Without the times, line numbers and places of logs.
    const essence = output.replace(/^\[.*\]$|\S*\/\S+|\d+/gm, "");
    return is_new ? (newly_failing.length > 0 ? newly_failing : [essence]).map((what) => digest(command, what)) : [];
  });
  const ofFindings = isStrict && outcome === "findings" ? findings.map(({ kind }) => kind) : [];
  return [...ofChecks, ...paths.map((path) => digest(path)), ...ofFindings];
}

function reasonFrom(items: Item[], hadOldFailures: boolean): string {
  const failures = items.map(({ headline, output }) => paragraphs(headline, clip(output, REASON_LIMIT / items.length)));
  return paragraphs(
    "tilth verify ran the project's checks on a clean checkout of what has changed in this session.",
    ...failures,
    `Fix this before you stop, and do not weaken or skip a test to do so.${hadOldFailures ? " Other checks failed before this session, and are not yours to fix." : ""}`,
  );
}

export function decide(answer: Answer, blocks: Blocks, isStrict: boolean): { blocks: Blocks; reply?: HookReply } {
  const [failures, items] = [failuresIn(answer, isStrict), itemsOf(answer)];
  const isNew = failures.some((failure) => !blocks.told.includes(failure));
  if (isNew && blocks.inThisTurn < MOST_BLOCKS_IN_A_TURN) {
    const own = items.filter(({ kind }) => kind !== FAILED_BEFORE);
    return {
      blocks: { told: [...new Set([...blocks.told, ...failures])], inThisTurn: blocks.inThisTurn + 1 },
      reply: { decision: "block", reason: reasonFrom(own, own.length < items.length) },
    };
  }
  const isFixed = failures.length === 0 && answer.outcome !== "cannot_tell";
  // The agent's own failures are fixed also when only older ones are left.
  const after = isFixed || (failures.length === 0 && answer.checks.length > 0) ? { ...blocks, told: [] } : blocks;
  if (isFixed && items.length === 0) return { blocks: after };
  const lead = failures.length > 0 ? "The agent stopped, and this is not fixed. " : "";
  const said =
    answer.outcome === "cannot_tell"
      ? `tilth verify cannot tell. ${answer.reason}`
      : `tilth verify: ${lead}${answer.reason}`;
  return { blocks: after, reply: { systemMessage: [said, ...items.map(({ headline }) => headline)].join("\n") } };
}
