import { dirname, relative } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { type Config, resolveConfig } from "../../config/index.ts";
import {
  type CheckoutStatus,
  type Git,
  type Repository,
  readCheckoutStatus,
  requireRepository,
  usersGit,
} from "../../git/index.ts";
import { doneIssueMarks } from "../../github/index.ts";
import {
  fold,
  listSessions,
  lockOwnerOf,
  newSessionId,
  Session,
  type SessionHeader,
  startEvent,
  withSessionLock,
} from "../../journal/index.ts";
import { pollSources, withAddedTasks } from "../../loops/index.ts";
import type { Remote } from "../../remote/index.ts";
import { isInside, plural, UserError, withHint } from "../../support/index.ts";
import { finishedInEarlierReading, type Plan, TASK_READING, withDependencies } from "../../tasks/index.ts";
import { type FoundSession, findSessions, remoteOf } from "../find/anywhere.ts";
import { refuseTakenBranch, whereTaken } from "../find/branch-name.ts";
import { repositoryFolder } from "../find/local.ts";
import type { Invocation } from "../invocation.ts";
import { detectFor } from "../task-file/detected.ts";
import { choiceOf, type LoadedPlan, loadPlan, NO_CHECKS, taskFileOf, withInheritedDone } from "../task-file/load.ts";
import { planOfSentence, sentenceOf } from "../task-file/sentence.ts";
import { upstreamOf } from "../upstream/upstream.ts";
import { askForSections } from "./ask-sections.ts";
import { finishedBefore } from "./finished-before.ts";
import { issuesAfter, sourcesOf } from "./github-tasks.ts";
import { doneButUnmarked, scheduleFacts } from "./next-session.ts";
import { prepareRun } from "./prepare-run.ts";
import { resumeSession } from "./resume.ts";
import { decideSession } from "./resume-decision.ts";
import type { RunRequest } from "./run-request.ts";
import { runSession } from "./wiring.ts";

/** Where a new session would start, and with which tasks. */
interface Origin {
  config: Config;
  repository: Repository;
  checkout: CheckoutStatus;
  remote?: Remote;
  git: Git;
  tasks: Pick<SessionHeader, "taskFile" | "sentence" | "sections" | "shard" | "tag">;
  /** The task file, or for a sentence the folder in which it was given. */
  path: string;
  /** The tasks as a new session reads them. */
  read(): LoadedPlan;
}

/**
 * `tilth run`. Starts a new session, unless this is a scheduled run and the last session of these tasks should
 * continue.
 */
export async function startSession(invocation: Invocation): Promise<number> {
  const origin = await readOrigin(invocation);
  const { config, repository, remote, git } = origin;
  const sessions = findSessions(invocation, repository, remote, (header) => hasSameTasks(origin, header));
  const { wake } = invocation.options;
  const last = wake || config.settings.issues ? (await sessions.next()).value : undefined;
  if (wake && last && (await shouldResume(invocation, origin, last)))
    return resumeSession(invocation, last.choose(), repository);
  if (config.settings.branch) await refuseTakenBranch(config.settings.branch, git, remote);
  // Tilth never marks an issue done on GitHub, so only the last session knows that it is.
  const ofLast = last ? [...(wake ? inheritedFrom(origin, last) : []), ...doneIssueMarks(last.state)] : [];
  // A sentence that is given again is meant to be done again.
  const earlier = origin.tasks.sentence ? [] : listSessions(invocation.home, repository.gitDir);
  const inherited = new Set([
    ...ofLast,
    ...(await finishedBefore(git, earlier, origin.read().plan, origin.tasks.taskFile)),
  ]);
  return runNewSession(invocation, origin, last || inherited.size > 0 ? [...inherited] : undefined);
}

function inheritedFrom({ path, read }: Origin, { state }: FoundSession): string[] {
  return [...doneButUnmarked(state, read().plan), ...finishedInEarlierReading(path, state)];
}

/** An unfinished session from an earlier release keeps reading the file the way that release did. */
function planFor({ path, config, tasks, read }: Origin, { state }: FoundSession): Plan {
  const { reading, sections } = state.start;
  if (!tasks.sentence && (reading !== TASK_READING || sections) && state.stop?.reason !== "all_done")
    return loadPlan(path, config, { ...tasks, sections }, state).plan;
  return withInheritedDone(read(), finishedInEarlierReading(path, state)).plan;
}

type Work = Pick<Origin, "tasks" | "path" | "read">;

function workOfSentence(invocation: Invocation, { settings, secrets }: Config, typed: string): Work {
  if (invocation.options.section)
    throw new UserError("--section is for a Markdown plan, not a sentence.", "leave it out");
  const [path, sentence] = [repositoryFolder(invocation), secrets.mask(typed)];
  const detected = detectFor(path, settings);
  const plan = planOfSentence(sentence, detected, settings);
  const isUnchecked = plan.checks.length + settings.check.length === 0;
  const warnings = isUnchecked ? [withHint(NO_CHECKS, "add `--check COMMAND`")] : [];
  return { tasks: { taskFile: "", sentence }, path, read: () => ({ plan, detected, warnings }) };
}

async function workOfFile(invocation: Invocation, config: Config): Promise<Work> {
  const [path, choice] = [taskFileOf(invocation), choiceOf(invocation, config)];
  // A scheduled run reads the file later, since it may resume an earlier release's session whose file is now invalid.
  let reading = invocation.options.wake ? undefined : loadPlan(path, config, choice);
  const asked = reading?.unsure && (await askForSections(invocation, reading.unsure));
  const { tag, shard, sections = asked } = choice;
  if (asked) reading = loadPlan(path, config, { ...choice, sections });
  const read = (): LoadedPlan => {
    reading ??= loadPlan(path, config, choice);
    return reading;
  };
  return { tasks: { taskFile: path, tag, shard, sections }, path, read };
}

async function readOrigin(invocation: Invocation): Promise<Origin> {
  const { host, home, flags, options } = invocation;
  const config = resolveConfig(home, host.env, flags);
  const sentence = sentenceOf(invocation);
  const work = sentence ? workOfSentence(invocation, config, sentence) : await workOfFile(invocation, config);
  const { path, tasks } = work;
  const repository = await requireRepository(options.repo || sentence ? repositoryFolder(invocation) : dirname(path));
  const checkout = await readCheckoutStatus(repository);
  const remote = await remoteOf(config, repository);
  const git = usersGit(repository.root, host.env);
  const taskFile = !sentence && isInside(repository.root, path) ? relative(repository.root, path) : tasks.taskFile;
  return { ...work, config, repository, checkout, remote, git, tasks: { ...tasks, taskFile } };
}

function hasSameTasks({ tasks }: Origin, header?: Partial<SessionHeader>): boolean {
  const isSameWork = header?.taskFile === tasks.taskFile && header.sentence === tasks.sentence;
  const hasSameSections = !tasks.sections || isDeepStrictEqual(tasks.sections, header?.sections);
  return isSameWork && hasSameSections && header.shard === tasks.shard && header.tag === tasks.tag;
}

async function shouldResume(invocation: Invocation, origin: Origin, last: FoundSession): Promise<boolean> {
  const { config, repository, git, remote } = origin;
  const { state, remoteBranch } = last;
  const { branch, follow } = config.settings;
  const hasNamedBranch =
    branch !== undefined && branch === state.start.branch && Boolean(await whereTaken(branch, git, remote));
  const upstream = upstreamOf({ git, remote, state, follow });
  // An error is ignored here, since the run that follows reports why GitHub cannot be read.
  const hasNewIssues = async (): Promise<boolean> =>
    config.settings.issues !== undefined &&
    issuesAfter(state, invocation, config, repository).then(
      ({ tasks }) => tasks.length > 0,
      () => false,
    );
  const facts = await scheduleFacts({ git, state, plan: planFor(origin, last), remoteBranch }, upstream, hasNewIssues);
  return decideSession({ ...facts, hasNamedBranch }).session === "last";
}

async function runNewSession(invocation: Invocation, origin: Origin, inherited?: string[]): Promise<number> {
  const { host, home, options } = invocation;
  const { config, repository, checkout, remote, tasks } = origin;
  const { plan, warnings } = withInheritedDone(origin.read(), inherited);
  const earlier = listSessions(home, repository.gitDir).findLast((session) => hasSameTasks(origin, session.header()));
  const now = host.clock.now();
  const session = new Session(home, newSessionId(now));
  const start = startEvent(session.id, now, repository, checkout, {
    ...tasks,
    branch: config.settings.branch,
    detected: origin.read().detected,
    inherited,
  });
  const [state, sources] = [fold([start]), sourcesOf(invocation, config, repository)];
  const updates = await pollSources(sources, state);
  const request: RunRequest = {
    kind: "run",
    sources,
    updates,
    only: options.only && withDependencies(withAddedTasks(plan, state, updates), options.only),
    warnings: [
      ...unfinishedNote(earlier, tasks.sentence ? "task" : "task file"),
      ...uncommittedNote(checkout, tasks.taskFile),
      ...warnings,
    ],
  };
  const prepared = await prepareRun(invocation, config, repository, plan);
  session.create([start]);
  return withSessionLock(session, false, (lock) => {
    const locked = { session, lock, read: session.read(), config, repository, remote, warnings: [] };
    return runSession(invocation, locked, prepared, request);
  }).catch((error: unknown) => {
    // A remote that is out of reach, or refuses the first push, leaves nothing to resume.
    if (session.read().events.length === 1) session.remove();
    throw error;
  });
}

function uncommittedNote({ changed }: CheckoutStatus, taskFile: string): string[] {
  if (changed.length === 0) return [];
  const aside = changed.includes(taskFile) ? ` (the tasks are read from ${taskFile} as it is now)` : "";
  const fact = `the session starts from HEAD, without your uncommitted changes in ${plural(changed.length, "path")}${aside}`;
  return [withHint(fact, "commit them first if the tasks need them")];
}

function unfinishedNote(session: Session | undefined, what: string): string[] {
  if (!session) return [];
  try {
    const { stop, next } = session.summary();
    if (stop?.reason === "all_done" && !next) return [];
    if (lockOwnerOf(session))
      return [`session ${session.id} for the same ${what} is unfinished and still running; starting another`];
    const fact = `session ${session.id} for the same ${what} is unfinished (${stop?.reason ?? "crashed"}); starting a new one`;
    return [withHint(fact, `to continue it instead, run \`tilth resume ${session.id}\``)];
  } catch {
    return [`session ${session.id} for the same ${what} cannot be read; starting a new one`];
  }
}
