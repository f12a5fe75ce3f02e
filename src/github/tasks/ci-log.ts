import { failuresFirst, OutputReader } from "../../results/index.ts";
import { oneLine, paragraphs, printable } from "../../support/index.ts";

const TIMESTAMP = /^\uFEFF?\d{4}-\d\d-\d\dT[\d:.]+Z ?/gm;
const [ERROR, STEP] = ["##[error]", "##[group]Run "];

/** From the start of the first step that failed to the last error. What comes after that only tidies up. */
function failedSteps(log: string): string {
  const [first, last] = [log.indexOf(ERROR), log.lastIndexOf(ERROR)];
  if (first < 0) return log;
  return log.slice(Math.max(0, log.lastIndexOf(STEP, first)), `${log}\n`.indexOf("\n", last));
}

/** Extracts the failures from a GitHub Actions log, in the same format as those of a check. */
export function failuresInLog(log: string): string {
  const steps = failedSteps(printable(log.replace(TIMESTAMP, "")));
  const output = steps.replace(/^##\[(?:end)?group\]/gm, "").replaceAll(ERROR, "error: ");
  const reader = new OutputReader("");
  reader.add(Buffer.from(output));
  const { tests, errorLines } = reader.finish();
  const failures = failuresFirst({ ok: false, output }, tests, errorLines, () => "");
  const step = steps.startsWith(STEP) ? oneLine(output.slice(0, output.indexOf("\n")), 200) : "";
  return paragraphs(!failures.startsWith(step) && step, failures);
}
