import { firstOf, oneLine, UserError } from "../../support/index.ts";
import type { UnsureSection } from "../../tasks/index.ts";
import type { Invocation } from "../invocation.ts";

/** Asks the user which sections contain the tasks. Undefined for all of them, or when there is no terminal. */
export async function askForSections(
  { ask, stderr, options }: Invocation,
  unsure: UnsureSection[],
): Promise<string[] | undefined> {
  if (options.wake || !stderr.stream.isTTY) return undefined;
  const shown = unsure.flatMap(({ heading, boxes }, index) => [
    `${index + 1}. ${oneLine(heading, 100)}`,
    ...firstOf(boxes, 3).map((box) => `     ${oneLine(box, 100)}`),
  ]);
  const question = "Which of these sections are the work? Give their numbers, or nothing for all: ";
  const answer = await ask(`${shown.join("\n")}\n${question}`);
  const numbers = answer?.split(/[\s,]+/).filter(Boolean) ?? [];
  if (numbers.length === 0) return undefined;
  return numbers.map((number) => {
    const heading = unsure[Number(number) - 1]?.heading;
    if (heading !== undefined) return heading;
    const fact = `"${oneLine(number, 50)}" is not one of 1 to ${unsure.length}, so nothing was run.`;
    throw new UserError(fact, "run it again, or name the section with `--section HEADING`");
  });
}
