import type { Finding } from "../../journal/index.ts";
import type { Objection } from "../feedback.ts";
import { caseCitesRealFiles, caseCoversCriteria } from "./case.ts";
import { checksPass } from "./checks.ts";
import {
  binaryFilesIntended,
  conflictsResolved,
  folderRulesShown,
  mergeResolved,
  noJunk,
  noSecrets,
  protectedPathsUntouched,
  rulesUntouched,
  somethingChanged,
  submodulesUntouched,
} from "./contents.ts";
import type { Gate, Submission } from "./gate.ts";
import { checksAreSteady, earlierChecksPass } from "./earlier-checks.ts";
import { newTestsFailWithoutChange, oldTestsPass } from "./old-tests.ts";

/** In this order, until one sends the case back. The cheap ones come first. */
export const GATES: Gate[] = [
  noJunk,
  submodulesUntouched,
  conflictsResolved,
  mergeResolved,
  protectedPathsUntouched,
  folderRulesShown,
  binaryFilesIntended,
  checksPass,
  noSecrets,
  somethingChanged,
  checksAreSteady,
  earlierChecksPass,
  oldTestsPass,
  newTestsFailWithoutChange,
  rulesUntouched,
  caseCoversCriteria,
  caseCitesRealFiles,
];

/** For accepted work that has since moved to another base, or waited for a resume. */
export const LANDING_GATES: Gate[] = [
  mergeResolved,
  protectedPathsUntouched,
  checksPass,
  checksAreSteady,
  earlierChecksPass,
];

export async function passThrough(gates: Gate[], submission: Submission): Promise<Objection | Finding[]> {
  const findings: Finding[] = [];
  for (const gate of gates) {
    const { objection, finding } = (await gate(submission)) ?? {};
    if (objection && !(finding && submission.work.progress.returned.includes(objection.why))) return objection;
    if (finding) findings.push(finding);
  }
  return findings;
}
