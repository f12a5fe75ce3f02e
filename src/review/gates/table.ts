import type { Finding } from "../../journal/index.ts";
import type { Objection } from "../feedback.ts";
import { caseCitesRealFiles, caseCoversCriteria } from "./case.ts";
import { checksAreSteady, checksPass } from "./checks.ts";
import {
  binaryFilesIntended,
  conflictsResolved,
  folderRulesShown,
  mergeResolved,
  noJunk,
  noSecrets,
  preCommitPasses,
  protectedPathsUntouched,
  rulesUntouched,
  somethingChanged,
  submodulesUntouched,
} from "./contents.ts";
import { earlierChecksPass } from "./earlier-checks.ts";
import type { Gate, Submission } from "./gate.ts";
import { newTestsFailWithoutChange, untestedCodeNoted } from "./new-tests.ts";
import { oldTestsPass } from "./old-tests.ts";
import { pagesWork } from "./pages.ts";
import { noTestsSkipped } from "./skipped-tests.ts";

/** In this order, until one sends the case back. The cheap ones come first. */
export const GATES: Gate[] = [
  noJunk,
  preCommitPasses,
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
  noTestsSkipped,
  oldTestsPass,
  newTestsFailWithoutChange,
  untestedCodeNoted,
  pagesWork,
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
