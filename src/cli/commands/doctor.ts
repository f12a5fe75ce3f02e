import { dirname, resolve } from "node:path";
import { Agent, probeAgent } from "../../agents/index.ts";
import { type Config, limitsOf, requireWritableHome, resolveConfig } from "../../config/index.ts";
import {
  findRepository,
  type Repository,
  readCheckoutStatus,
  readGitSettings,
  requireRepository,
  tryCommitting,
  tryFilters,
  usersGit,
} from "../../git/index.ts";
import { probeCi, probeReviews, requireGitHub } from "../../github/index.ts";
import { dollarCaps, exitCodeOf } from "../../governor/index.ts";
import { ClientPool, type ModelClient, probeModel } from "../../models/index.ts";
import { tryOutApp } from "../../pages/index.ts";
import {
  choiceOf,
  createCrew,
  type Invocation,
  loadPlan,
  missingProgramsOf,
  previewIssues,
  taskFileOf,
} from "../../session/index.ts";
import { Sandbox } from "../../shell/index.ts";
import { findProgram, formatCount, MINUTE, messageOf, oneLine, plural, UserError } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";
import { findVersionFiles, pathsIntoCheckout } from "../../workspace/index.ts";
import type { Command } from "../host.ts";

interface Diagnosis {
  name: string;
  ok: boolean;
  detail: string;
}

async function checkGit({ host, options, argument }: Invocation): Promise<string> {
  const repository = await requireRepository(resolve(host.cwd, options.repo ?? dirname(argument ?? ".")));
  const { branch, head } = await readCheckoutStatus(repository);
  if (!findProgram("bash", host.env, host.cwd))
    throw new UserError("bash is not on the PATH.", "install bash, or add its folder to the PATH");
  const git = usersGit(repository.root, host.env);
  const settings = await readGitSettings(repository, git.env);
  await tryCommitting(git, settings, { timeoutMs: 2 * MINUTE });
  const { working, warnings } = await tryFilters(git, repository.gitDir);
  const commits = `; ${settings.signs ? "signs" : "commits"} as ${settings.author}`;
  const filters = working.length > 0 ? `, with the filters ${working.join(", ")}` : "";
  return withWarnings(`${repository.root}, on ${branch ?? head.slice(0, 7)}${filters}${commits}`, warnings);
}

function withWarnings(text: string, warnings: string[]): string {
  return [text, ...warnings.map((warning) => `warning: ${warning}`)].join("\n");
}

async function checkCommands(plan: Plan, config: Config, repository: Repository): Promise<string> {
  const missing = missingProgramsOf(plan, config, repository.root);
  const texts = (wanted: boolean): string[] => missing.filter(({ sure }) => sure === wanted).map(({ text }) => text);
  const versions = await findVersionFiles(repository.root, config, [...plan.copy, ...config.settings.copy]);
  const warnings = [...texts(false), ...(await pathsIntoCheckout(repository, config)).warnings, ...versions.warnings];
  if (texts(true).length > 0) throw new UserError(withWarnings(texts(true).join("\n"), warnings), undefined);
  return withWarnings("no program of setup or the checks is known to be missing", warnings);
}

async function checkIssues(invocation: Invocation, config: Config, path: string): Promise<string> {
  const { tasks, warnings } = await previewIssues(invocation, config, path);
  const lines = tasks.map(({ id, title }) => `${id}: ${oneLine(title, 100)}`);
  return withWarnings([`${plural(tasks.length, "issue")} would run`, ...lines].join("\n"), warnings);
}

async function examineTasks(invocation: Invocation, config: Config, examine: Examine): Promise<void> {
  const { host, options } = invocation;
  let loaded: { path: string; plan: Plan } | undefined;
  await examine("task file", () => {
    const path = taskFileOf(invocation);
    const { plan, warnings } = loadPlan(path, config, { ...choiceOf(invocation, config), shard: undefined });
    loaded = { path, plan };
    const pending = plan.tasks.filter(({ status }) => status === "pending").length;
    return withWarnings(`${path}, with ${plural(pending, "pending task")}`, warnings);
  });
  if (!loaded) return;
  const { path, plan } = loaded;
  // A problem with git was already reported by the check before this one.
  const repository = await findRepository(resolve(host.cwd, options.repo ?? dirname(path))).catch(() => undefined);
  if (!repository) return;
  await examine("commands", () => checkCommands(plan, config, repository));
  if (plan.serve) await examine("pages", () => tryOutApp({ config, clock: host.clock, repository }, plan));
  if (config.settings.issues) await examine("issues", () => checkIssues(invocation, config, path));
  if (config.settings.fixCi)
    await examine("CI's results", () => requireGitHub(config, repository, host.clock).then(probeCi));
  if (config.settings.reviews)
    await examine("reviews", () => requireGitHub(config, repository, host.clock).then(probeReviews));
}

async function checkModel(client: ModelClient, { settings }: Config): Promise<string> {
  const { priced } = await probeModel(client);
  if (!priced && dollarCaps(limitsOf(settings)).length > 0) {
    throw new UserError(
      "The model answers, but its cost is unknown, so a dollar cap cannot be enforced.",
      `set ${client.endpoint.variables.price} in dollars per million tokens, such as 3/15`,
    );
  }
  const { host } = new URL(client.endpoint.baseUrl);
  const { window: served } = client.server;
  const lowered =
    client.window === served ? "" : `, of which TILTH_CONTEXT_WINDOW allows ${formatCount(client.window ?? 0)}`;
  const window = served ? `; its context window is ${formatCount(served)} tokens${lowered}` : "";
  const text = `answers at ${host} and calls tools; its cost is ${priced ? "known" : "unknown"}${window}`;
  return withWarnings(text, client.takeWarnings());
}

export const command: Command = async (invocation) => {
  const { host, home, flags, options, screen, stdout } = invocation;
  const diagnoses: Diagnosis[] = [];
  let config: Config | undefined;
  const examine = async (name: string, check: () => string | Promise<string>): Promise<void> => {
    const [ok, text] = await Promise.resolve()
      .then(check)
      .then(
        (text) => [true, text] as const,
        (error: unknown) => [false, messageOf(error)] as const,
      );
    const detail = config?.secrets.mask(text) ?? text;
    diagnoses.push({ name, ok, detail });
    screen.say(`${ok ? "✓" : "✗"} ${name}: ${detail.replaceAll("\n", "\n    ")}`, ok ? undefined : "red");
  };

  await examine("git", () => checkGit(invocation));
  await examine("settings", () => {
    config = resolveConfig(home, host.env, flags);
    return `${Object.keys(config.given).length} set; see them with tilth config`;
  });
  await examine("home", () => {
    requireWritableHome(home);
    return `${home} can be written`;
  });
  if (config) await examineSetup(invocation, config, examine);

  const ok = diagnoses.every((diagnosis) => diagnosis.ok);
  if (options.json) stdout.json({ ok, checks: diagnoses });
  return ok ? 0 : exitCodeOf({ reason: "config_error" });
};

type Examine = (name: string, check: () => string | Promise<string>) => Promise<void>;

async function examineSetup(invocation: Invocation, config: Config, examine: Examine): Promise<void> {
  await examineTasks(invocation, config, examine);
  await examine("sandbox", async () =>
    (await Sandbox.ifWanted(config)) ? "bubblewrap works" : "off, so commands run with your own rights",
  );
  const pool = new ClientPool(config, invocation.host.clock);
  await examine("roles", async () => {
    const { worker, evaluator, escalation } = (await createCrew(config, pool, invocation.host.cwd)).names;
    return `worker ${worker}, evaluator ${evaluator}${escalation ? `, escalation ${escalation}` : ""}`;
  });
  for (const agent of pool.clients.filter((target) => target instanceof Agent)) {
    await examine(`agent ${agent.label}`, async () =>
      withWarnings("starts, is logged in and answers", await probeAgent(agent, config, invocation.host.clock)),
    );
  }
  for (const client of pool.modelClients) await examine(`model ${client.label}`, () => checkModel(client, config));
}
