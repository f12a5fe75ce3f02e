import { clip, firstOf, oneLine, paragraphs } from "../support/index.ts";
import { describeTestCounts, type TestResults } from "./test-results.ts";

/** An output up to this length is shown as it is, unless its tests could be read. */
const SHORT_OUTPUT = 4000;
const ROOM_FOR_FAILURES = 3500;
const MOST_NAMED = 30;
const TAIL = { afterFailures: 500, alone: 1500 };

/** The last whole lines that fit. The very last says how the command ended. */
function tailOf(output: string, room: number): string {
  const lines = output.split("\n").filter((line) => !/^\[.* for you to grep or read\]$/.test(line));
  const tail = lines.join("\n").slice(-room);
  return (output.length > room && tail.includes("\n") ? tail.slice(tail.indexOf("\n") + 1) : tail).toWellFormed();
}

/** Lists the failures with their messages while there is room, and after that by name only. */
function describeFailures({ failures, loadFailures }: TestResults): string {
  const all = [...loadFailures.map((one) => ({ ...one, name: `${one.name} did not load` })), ...failures];
  let room = ROOM_FOR_FAILURES;
  const described = all.map(({ name, message }) => {
    room -= name.length + message.length;
    const detail = room > 0 && message ? `\n${message.trimEnd().replace(/^/gm, "  ")}` : "";
    return `✗ ${oneLine(name, 200)}${detail}`;
  });
  return firstOf(described, MOST_NAMED).join("\n");
}

/** What everyone is shown of a command's output. `keep` stores the whole of it, and says where. */
export function failuresFirst(
  { ok, output }: { ok: boolean; output: string },
  tests: TestResults | undefined,
  errorLines: string,
  keep: () => string,
): string {
  if (ok) return tests ? `${describeTestCounts(tests.counts)}\n${keep()}`.trimEnd() : output;
  const failures = tests && describeFailures(tests);
  if (failures) {
    const counts = tests.counts && describeTestCounts(tests.counts);
    return paragraphs(failures, counts, `The output ends:\n${tailOf(output, TAIL.afterFailures)}`, keep());
  }
  if (output.length <= SHORT_OUTPUT) return output;
  if (!errorLines) return paragraphs(clip(output, 2 * SHORT_OUTPUT), keep());
  return paragraphs(errorLines, `The output ends:\n${tailOf(output, TAIL.alone)}`, keep());
}
