// Judges a change by the terms of its base. Whatever can be decided without running a check is decided here.

import type { Candidate, Terms } from "../checks/index.ts";
import { type Git, isSparse, pathsOf } from "../git/index.ts";
import { isCode } from "../project/index.ts";
import { protectedBy, unmatchedPatterns } from "../proof/index.ts";
import { isUnder, listOfNames, shellWord, withHint } from "../support/index.ts";
import { findVersionFiles, pathsToCopy } from "../workspace/index.ts";
import { type Answer, unproved } from "./answer.ts";
import { type BaseTerms, termsAtBase } from "./base-terms.ts";
import { proveInCheckout } from "./prove-change.ts";
import type { Surroundings } from "./surroundings.ts";

function describeTerms({ setup, checks, directory }: Terms, origins: BaseTerms["origins"], from: string): string[] {
  const where = directory ? `, in ${directory}` : from && ", at the repository's root";
  return [
    ...setup.map((command) => `  setup  ${command}  (${origins.setup}${where})`),
    ...checks.map((command) => `  check  ${command}  (${origins.checks}${where})`),
  ];
}

/** `folder` is Tilth's cache for the repository, and `from` is the subfolder in which the command was typed. */
export async function judgeChange(
  surroundings: Surroundings,
  git: Git,
  { folder, from }: { folder: string; from: string },
  change: Candidate,
): Promise<{ answer: Answer; commands: string[]; copied: string[] }> {
  const { repository, config, progress } = surroundings;
  const { base, files } = change;
  const warn = (text: string): void => progress({ type: "notice", level: "warning", text });
  const read = await termsAtBase(git, base, from, config.settings);
  const { terms } = read;
  for (const text of [...read.warnings, ...(await unmatchedPatterns(git, terms.protect, base))]) warn(text);

  const touched = pathsOf(files).filter(protectedBy(terms));
  const nothingRun = { commands: [], copied: [] };
  if (touched.length > 0) {
    const answer = unproved("failed", "The change touches protected paths, so no check was run.", base);
    return { ...nothingRun, answer: { ...answer, protected: touched } };
  }
  if (terms.checks.length === 0) {
    const reason = withHint(
      "No checks were found in the base.",
      "give one with `tilth verify --check 'YOUR TEST COMMAND'`",
    );
    return { ...nothingRun, answer: unproved("cannot_tell", reason, base) };
  }

  const commands = describeTerms(terms, read.origins, from);
  for (const text of commands) progress({ type: "notice", level: "info", text });
  if (isSparse(git)) warn("your checkout is sparse, so the checks see only its files and the changed ones");
  const named = pathsToCopy(repository.root, read.copy, config.secrets);
  const versions = await findVersionFiles(repository.root, config, named);
  for (const text of versions.warnings) warn(text);
  const copied = [...named, ...versions.toCopy];
  const answer = await proveInCheckout(surroundings, folder, { ...read, copy: copied }, change);
  return { commands, copied, answer: withOtherProjects(answer, read.otherProjects, pathsOf(files)) };
}

/** A root's checks often leave out the packages beneath it, so a pass must not speak for them. */
function withOtherProjects(answer: Answer, projects: string[], changed: string[]): Answer {
  const touched = projects.filter((project) => changed.some((path) => isCode(path) && isUnder(project, path)));
  if (touched[0] === undefined || answer.proof.checks === "none") return answer;
  const fact = `${answer.reason}\nThese changed projects have checks of their own, which the checks above may not include: ${listOfNames(touched)}.`;
  return {
    ...answer,
    reason: withHint(fact, `run \`tilth verify\` in each, starting with \`cd ${shellWord(touched[0])}\``),
  };
}
