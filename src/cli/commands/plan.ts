import { existsSync, mkdtempSync, realpathSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { FLAGS_FOR_A_LONG_RUN, limitsOf, resolveConfig } from "../../config/index.ts";
import { makeSharedClone, readCheckoutStatus, usersGit, valuesInCommit } from "../../git/index.ts";
import { exitCodeOf, Governor } from "../../governor/index.ts";
import { initialState, Journal, newSessionId, startEvent } from "../../journal/index.ts";
import { draftTasks } from "../../loops/index.ts";
import { ClientPool } from "../../models/index.ts";
import { describeSpend, openTerminal } from "../../outputs/index.ts";
import { packageFolder, startingFields } from "../../project/index.ts";
import {
  createCrew,
  currentRepository,
  type Invocation,
  othersPayments,
  remoteOf,
  repositoryFolder,
} from "../../session/index.ts";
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

/** Tells a mistyped path from a goal. "docs/spec.md" is a path, while "Node.js" and "Update docs/api.md" are goals. */
function looksLikePath(argument: string): boolean {
  if (/\s/.test(argument)) return isPathWithSpaces(argument);
  // Capitals around a slash are a term, such as CI/CD.
  return DOCUMENT.test(argument) || (/[/\\]/.test(argument) && !/^[A-Z]+(\/[A-Z\d]+)+$/.test(argument));
}

function goalOf({ host, argument = "" }: Invocation): string {
  const path = resolve(host.cwd, argument);
  if (existsSync(path) && statSync(path).isFile()) return Source.read(path).text;
  if (looksLikePath(argument))
    throw new UserError(`There is no spec file at ${path}.`, "check the path, or give the goal as a sentence");
  if (!argument.trim())
    throw new UserError(
      "The goal is empty.",
      'give a spec file, or a goal as in `tilth plan "add search to the notes API"`',
    );
  return argument;
}

/** The first unused file name. A draft must never replace a task file, or be found ahead of one. */
function freeName(root: string, nth = usualTaskFiles(root).length > 0 ? 1 : 0): string {
  const path = join(root, ["prd.json", "prd.draft.json"][nth] ?? `prd.draft-${nth}.json`);
  return existsSync(path) ? freeName(root, nth + 1) : path;
}

/** Tries the write in a temporary folder, since permissions alone do not show whether it will work. */
function checkWritable(path: string): void {
  let existing = dirname(path);
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    const trial = mkdtempSync(join(existing, ".tilth-"));
    try {
      createFile(join(trial, relative(existing, path)), "");
    } finally {
      removeTree(trial);
    }
  } catch (error) {
    const cause = codeOf(error) === "ENOTDIR" ? `${existing} is not a folder` : (codeOf(error) ?? messageOf(error));
    throw new UserError(`The draft cannot be written to ${path} (${cause}).`, "choose another path with `-o FILE`");
  }
}

/** The setup and checks from the starter task file, with the user's edits, or else the detected ones. */
function commandsForDraft(root: string): Record<string, unknown> {
  return usualTaskFiles(root).map(fieldsBesideExample).find(Boolean) ?? { ...startingFields(root) };
}

function save(
  { screen, stdout, host, options }: Invocation,
  path: string,
  root: string,
  { description, tasks }: DraftPlan,
): void {
  // The status goes early in each task: on its last line, marking it done would conflict with an appended task.
  const listed = tasks.map(({ id, title, ...rest }) => ({ id, title, status: "pending", ...rest }));
  const file = { description, ...commandsForDraft(root), tasks: listed };
  const target = createFile(path, prettyJson(file)) ? path : freeName(root);
  if (target !== path) createFile(target, prettyJson(file));
  screen.say(`\nDrafted ${plural(tasks.length, "task")} in ${target}:`, "bold");
  const rows = tasks.map(({ id, title }) => [oneLine(String(id)), oneLine(title, 100)]);
  screen.say(columns(rows, "  "));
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
    throw new UserError(`${path} exists, and a draft never replaces a file.`, "choose another path with `-o FILE`");
  checkWritable(path);
  const pool = new ClientPool(config, clock);
  const crew = await createCrew(config, pool, host.cwd);

  // Planning is a single task without a session, so its journal is not stored, and caps are hard wherever possible.
  const state = initialState(
    startEvent(newSessionId(clock.now()), clock.now(), repository, checkout, { taskFile: path }),
  );
  const remote = config.settings.maxDollarsPerDay > 0 ? await remoteOf(config, repository) : undefined;
  state.othersPayments = (await othersPayments(invocation, { config, repository, remote }, state)) ?? {};
  const journal = new Journal(state, () => {}, clock, config.secrets);
  const governor = new Governor(limitsOf(config.settings), crew.canBeHard, state, clock);
  const terminal = await openTerminal(screen, clock);
  journal.subscribe(terminal.subscriber);
  for (const warning of crew.warnings) journal.warn(warning);
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "tilth-plan-")));
  for (const undo of [() => removeTree(folder), terminal.close, governor.armDeadline()]) invocation.defer(undo);
  invocation.obeySignals(governor, pool);
  // The clone has what a run would start from, and none of the checkout's untracked secrets.
  const source = usersGit(repository.root, host.env);
  const git = await makeSharedClone(source, repository.gitDir, folder, checkout.head);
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
