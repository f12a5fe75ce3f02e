// Compares a change with its base, and says what was shown and what was not. Nothing here knows of sessions.
export { protectedBy, testMatcher, unmatchedPatterns } from "./changed-code.ts";
export { type Found, findingOf, findingsInOrder, namesOfChecks } from "./findings.ts";
export { MeantToFailTests } from "./meant-to-fail.ts";
export { type Proof, prove, proveAgain } from "./prove.ts";
