// From a base and a tree to the answer: what needs no check is decided here, and an earlier answer is looked up.

import { join, relative } from "node:path";
import type { Terms } from "../checks/index.ts";
import { diffFrom, Git, isIgnored, isSparse, pathsOf, type Repository, treeOfWorkingFiles } from "../git/index.ts";
import { protectedBy } from "../proof/index.ts";
import { trustedEnvironment } from "../shell/index.ts";
import {
  digest,
  type Environment,
  isInside,
  messageOf,
  plural,
  realDestination,
  removeTree,
  UserError,
  version,
} from "../support/index.ts";
import { digestOfFile, findVersionFiles, pathsToCopy } from "../workspace/index.ts";
import { type Answer, answerSchema, unproved, willHold } from "./answer.ts";
import type { Base } from "./base.ts";
import { type BaseTerms, termsAtBase } from "./base-terms.ts";
import { folderFor, Kept } from "./kept.ts";
import { inTurn, proveInCheckout, type Surroundings } from "./prove-change.ts";

export interface Question {
  base: Base;
  tree: string;
  /** What a person would call the tree. */
  name: string;
  /** The folder in which it was asked. */
  cwd: string;
  isFresh?: boolean;
}

export function gitIn({ root }: Repository, env: Environment): Git {
  return new Git(root, trustedEnvironment(env));
}

/** Without Tilth's home, which a CI job may keep in the checkout. */
export async function workingTree(git: Git, home: string): Promise<string> {
  const route = relative(git.folder, realDestination(home));
  const isWithin = route !== "" && isInside(git.folder, realDestination(home));
  const excluded = isWithin && !(await isIgnored(git, `${route}/`)) ? [route] : [];
  return treeOfWorkingFiles(git, excluded).catch((error: unknown) => {
    throw new UserError(`The working tree cannot be staged: ${messageOf(error)}\nSee: git add --all --dry-run`);
  });
}

function describeTerms({ setup, checks, directory }: Terms, origins: BaseTerms["origins"], from: string): string[] {
  const where = directory ? `, in ${directory}` : from && ", at the repository's root";
  return [
    ...setup.map((command) => `  setup  ${command}  (${origins.setup}${where})`),
    ...checks.map((command) => `  check  ${command}  (${origins.checks}${where})`),
  ];
}

export async function verifyChange(surroundings: Surroundings, question: Question): Promise<Answer> {
  const { repository, config, progress } = surroundings;
  const { settings, secrets, home } = config;
  const { tree, name, cwd, isFresh } = question;
  const [git, base] = [gitIn(repository, config.env), question.base.commit];
  const say = (text: string, level: "info" | "warning" = "info"): void => progress({ type: "notice", level, text });

  const { files } = await diffFrom(git, base, tree);
  say(`comparing ${name} with ${question.base.name} (${base.slice(0, 7)}): ${plural(files.length, "changed file")}`);
  if (files.length === 0) return unproved("no_change", "The files are the same as the base's.", base);

  const from = relative(repository.root, realDestination(cwd));
  const read = await termsAtBase(git, base, from, settings);
  const { terms } = read;
  for (const text of read.warnings) say(text, "warning");
  const touched = pathsOf(files).filter(protectedBy(terms));
  if (touched.length > 0)
    return {
      ...unproved("failed", "The change touches protected paths, so no check was run.", base),
      protected: touched,
    };
  if (terms.checks.length === 0)
    return unproved(
      "cannot_tell",
      "No checks were found in the base. Give one: tilth verify --check 'YOUR TEST COMMAND'",
      base,
    );
  for (const line of describeTerms(terms, read.origins, from)) say(line);
  if (isSparse(git)) say("your checkout is sparse, so the checks see only its files and the changed ones", "warning");

  const named = pathsToCopy(repository.root, read.copy, secrets);
  const versions = await findVersionFiles(repository.root, config, named);
  const copy = [...named, ...versions.toCopy];
  const copied = copy.map((path) => [path, digestOfFile(repository.root, path)]);
  const walls = [settings.sandbox, settings.sandboxOffline, settings.checkTimeoutSeconds];
  const key = digest(JSON.stringify([version(), base, tree, terms, read.granted, copied, walls]));
  const folder = folderFor(home, repository.root);
  const kept = new Kept(join(folder, "answers", `${key}.json`), answerSchema);

  return inTurn(surroundings, folder, async () => {
    if (isFresh) for (const name of ["answers", "proofs", "checkout"]) removeTree(join(folder, name));
    const earlier = kept.read();
    if (earlier) say("These very files were verified before. To run the checks again, add --fresh.");
    else for (const text of versions.warnings) say(text, "warning");
    const answer = earlier ?? (await proveInCheckout(surroundings, folder, { ...read, copy }, { base, tree, files }));
    const masked = answerSchema.parse(
      JSON.parse(
        JSON.stringify(answer, (_, value: unknown) => (typeof value === "string" ? secrets.mask(value) : value)),
      ),
    );
    if (!earlier && willHold(masked)) kept.write(masked);
    return masked;
  });
}
