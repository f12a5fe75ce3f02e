import { existsSync, mkdtempSync, realpathSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { FLAGS_FOR_A_LONG_RUN, limitsOf, resolveConfig } from "../../config/index.ts";
import { Git, makeSharedClone, readCheckoutStatus, valuesInCommit } from "../../git/index.ts";
import { exitCodeOf, Governor } from "../../governor/index.ts";
import { initialState, Journal, newSessionId, startEvent } from "../../journal/index.ts";
import { draftTasks } from "../../loops/index.ts";
import { ClientPool } from "../../models/index.ts";
import { describeSpend, openTerminal } from "../../outputs/index.ts";
import { packageFolder, startingFields } from "../../project/index.ts";
import { createCrew, currentRepository, type Invocation, repositoryFolder } from "../../session/index.ts";
import { trustedEnvironment } from "../../shell/index.ts";
import {
  codeOf,
  columns,
  createFile,
  messageOf,
  oneLine,
  paragraphs,
  plural,
  prettyJson,
  prompt,
  removeTree,
  shellWord,
  UserError,
} from "../../support/index.ts";
import { fieldsBesideExample, isPathWithSpaces, Source, stringsSchema, usualTaskFiles } from "../../tasks/index.ts";
import type { DraftPlan } from "../../tools/index.ts";
import type { Command } from "../host.ts";

const DOCUMENT = /\.(md|mdx|markdown|txt|text|rst|adoc|org|pdf|docx?|odt|rtf|html?|json|ya?ml|toml|feature|spec|prd)$/i;

/** One word that is a path or a document's name, or a document's path with spaces. "Node.js" and "Update docs/api.md" are goals. */
function looksLikePath(argument: string): boolean {
  if (/\s/.test(argument)) return isPathWithSpaces(argument);
  // Capitals around a slash are a term, such as CI/CD.
  return DOCUMENT.test(argument) || (/[/\\]/.test(argument) && !/^[A-Z]+(\/[A-Z\d]+)+$/.test(argument));
}

function goalOf({ host, argument = "" }: Invocation): string {
  const path = resolve(host.cwd, argument);
  if (existsSync(path) && statSync(path).isFile()) return Source.read(path).text;
  if (looksLikePath(argument))
    throw new UserError(`There is no spec file at ${path}. Check the path, or give the goal as a sentence.`);
  if (!argument.trim())
    throw new UserError('Give a goal in quotes, or a spec file: tilth plan "add search to the notes API"');
  return argument;
}

/** The first name that is free, since a draft never replaces a task file, nor hides one in a usual place. */
function freeName(root: string, nth = usualTaskFiles(root).length > 0 ? 1 : 0): string {
  const path = join(root, ["prd.json", "prd.draft.json"][nth] ?? `prd.draft-${nth}.json`);
  return existsSync(path) ? freeName(root, nth + 1) : path;
}

/** Rehearses the write in a folder of its own, since permissions alone do not tell whether it will work. */
function checkWritable(path: string): void {
  let existing = dirname(path);
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    const rehearsal = mkdtempSync(join(existing, ".tilth-"));
    try {
      createFile(join(rehearsal, relative(existing, path)), "");
    } finally {
      removeTree(rehearsal);
    }
  } catch (error) {
    const cause = codeOf(error) === "ENOTDIR" ? `${existing} is not a folder` : (codeOf(error) ?? messageOf(error));
    throw new UserError(`The draft cannot be written to ${path} (${cause}). Choose another path with -o.`);
  }
}

/** What `init` found, as the user has corrected it since; or else what it would find. */
function commandsForDraft(root: string): Record<string, unknown> {
  return usualTaskFiles(root).map(fieldsBesideExample).find(Boolean) ?? { ...startingFields(root) };
}

function save(
  { screen, stdout, host, options }: Invocation,
  path: string,
  root: string,
  { description, tasks }: DraftPlan,
): void {
  // A tick on a task's last line would conflict with a task that someone appends.
  const listed = tasks.map(({ id, title, ...rest }) => ({ id, title, status: "pending", ...rest }));
  const file = { description, ...commandsForDraft(root), tasks: listed };
  const target = createFile(path, prettyJson(file)) ? path : freeName(root);
  if (target !== path) createFile(target, prettyJson(file));
  screen.say(`\nDrafted ${plural(tasks.length, "task")} in ${target}:`, "bold");
  screen.say(
    columns(
      tasks.map(({ id, title }) => [oneLine(String(id)), oneLine(title, 100)]),
      "  ",
    ),
  );
  screen.say(
    `\nNothing was run. Review the file, then: tilth run ${shellWord(relative(host.cwd, target))} ${FLAGS_FOR_A_LONG_RUN}`,
  );
  if (options.json) stdout.json({ path: target, ...file });
}

export const command: Command = async (invocation) => {
  const { host, home, flags, options, screen } = invocation;
  const { clock } = host;
  const goal = goalOf(invocation);
  const config = resolveConfig(home, host.env, flags);
  const repository = await currentRepository(invocation);
  const checkout = await readCheckoutStatus(repository);
  const project = packageFolder(repositoryFolder(invocation));
  const path = options.output ? resolve(host.cwd, options.output) : freeName(project);
  if (existsSync(path))
    throw new UserError(`${path} exists, and a draft never replaces a file. Choose another with -o.`);
  checkWritable(path);
  const pool = new ClientPool(config, clock);
  const crew = await createCrew(config, pool, host.cwd);

  // Planning is one task with no session, so its journal is kept nowhere and every cap is hard that can be.
  const state = initialState(
    startEvent(newSessionId(clock.now()), clock.now(), repository, checkout, { taskFile: path }),
  );
  const journal = new Journal(state, () => {}, clock, config.secrets);
  const governor = new Governor(limitsOf(config.settings), crew.canBeHard, state, clock);
  const terminal = await openTerminal(screen, clock);
  journal.subscribe(terminal.subscriber);
  for (const warning of crew.warnings) journal.warn(warning);
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "tilth-plan-")));
  for (const undo of [() => removeTree(folder), terminal.close, governor.armDeadline()]) invocation.defer(undo);
  invocation.obeySignals(governor, pool);
  // The copy holds what a run would start from, and none of the checkout's untracked secrets.
  const git = await makeSharedClone(
    new Git(repository.root, trustedEnvironment(host.env)),
    repository.gitDir,
    folder,
    checkout.head,
  );
  config.secrets.forget(await valuesInCommit(git, checkout.head, config.secrets.known));
  screen.say(`${crew.names.worker} is reading the repository as it is at ${checkout.head.slice(0, 7)}`);
  if (governor.dollarCap) for (const caveat of crew.caveats(governor)) screen.say(caveat);
  const commands = commandsForDraft(project);
  const checks = [...(stringsSchema.safeParse(commands.checks).data ?? []), ...config.settings.check];
  const where = typeof commands.directory === "string" && prompt("directory", { directory: commands.directory });
  const result = await draftTasks({ config, clock, governor, journal, crew, git }, paragraphs(goal, where), {
    checks,
    hasApp: Boolean(commands.serve),
  });
  terminal.close();
  screen.say(`used ${describeSpend(state.usage)}`);
  if ("reason" in result)
    throw new UserError(
      `No draft was written (${result.reason}): ${config.secrets.mask(result.message)}`,
      undefined,
      exitCodeOf(result),
    );
  save(invocation, path, project, result);
  return 0;
};
