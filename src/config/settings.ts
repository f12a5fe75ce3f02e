import { CAP_KEYS, CAPS, type CapKey, type Limits } from "../governor/index.ts";
import { keyFor, type ModelRole, ROLE_FIELDS, type RoleValues, settingsOfRole, WORKER_SETTINGS } from "./roles.ts";
import { type Group, inGroup, optional, portable, type Setting, secret, withDefault } from "./setting.ts";
import * as kinds from "./values.ts";

const [minutes, seconds] = [kinds.duration("minutes"), kinds.duration("seconds")];
const CAP_KINDS = { minutes, dollars: kinds.dollars, count: kinds.count };

function capSetting(key: CapKey): Setting<number> {
  const cap = CAPS[key];
  const { aliases, underDollarCap: lifted } = cap;
  const otherDefault = lifted === undefined ? undefined : `${lifted || "off"} under a dollar cap`;
  return withDefault(CAP_KINDS[cap.unit ?? "count"], cap.default, cap.about, { aliases, otherDefault });
}

const MODELS = inGroup("Models", {
  ...WORKER_SETTINGS,
  ...settingsOfRole("evaluator", "the model that reviews each change (the evaluator); the worker's model by default"),
  ...settingsOfRole("fallback", "the model to use while the usual one is unavailable"),
  ...settingsOfRole("escalation", "a stronger model, for one more attempt at a task that has failed"),
  workerAgent: optional(
    kinds.text("command"),
    "have a coding agent write the code: claude, codex, gemini, opencode, copilot, cursor or a command line",
  ),
  evaluatorAgent: optional(kinds.text("command"), "have a coding agent review each change, instead of a model"),
  contextWindow: withDefault(
    kinds.count,
    0,
    "the model's context size in tokens; with 0, Tilth asks a local server or learns it from an overflow",
  ),
  providerPatienceMinutes: withDefault(minutes, 30, "how long to keep retrying while the provider is down"),
  idleTimeoutSeconds: withDefault(seconds, 300, "how long a model may send nothing before its request times out"),
  maxOutputTokens: withDefault(
    kinds.count,
    0,
    "the most tokens in one reply; with 0, a limit starts at 16,384 where one is needed, and rises when a reply is cut off",
  ),
  contextFiles: withDefault(kinds.commaList, ["AGENTS.md", "CLAUDE.md"], "project files to include in every prompt"),
});

const CAP_SETTINGS = inGroup("Caps", {
  ...(Object.fromEntries(CAP_KEYS.map((key) => [key, capSetting(key)])) as Record<CapKey, Setting<number>>),
  hardCaps: withDefault(kinds.onOff, false, "stop in the middle of a task when the time or token cap is reached"),
  repeatPenaltyMs: withDefault(kinds.duration("milliseconds"), 20, "how long to pause when the worker repeats a step"),
});

const COMMANDS = inGroup("Checks and commands", {
  check: withDefault(kinds.commandList, [], "a command that must pass, in addition to the task file's checks"),
  setup: withDefault(kinds.commandList, [], "a command that prepares a checkout, in addition to the task file's setup"),
  detect: withDefault(
    kinds.onOff,
    true,
    "detect setup and checks when the tasks are a sentence or a format that cannot list them; --no-detect turns it off",
  ),
  serve: optional(kinds.text("command"), "a command that starts your app on $TILTH_PORT, to check its pages", portable),
  copy: withDefault(kinds.pathList, [], "an untracked file to copy into the worktree, such as .env; never committed"),
  proof: withDefault(
    kinds.oneOf(["full", "clean", "off"]),
    "full",
    "how to check a change: clean runs the checks in a fresh checkout, full also compares with the old code, off uses the worker's worktree",
  ),
  protect: withDefault(kinds.globList, [], "paths that no task may change"),
  browser: optional(kinds.text("path"), "the Chrome, Chromium or Edge that opens your pages; detected by default"),
  commitPrefix: optional(kinds.text("text"), "text to put before each commit's subject, such as feat:", portable),
  sandbox: withDefault(kinds.onOff, false, "isolate commands, checks, hooks and agents with bubblewrap (Linux only)"),
  sandboxOffline: withDefault(kinds.onOff, false, "like --sandbox, but only setup commands can use the network"),
  commandTimeoutSeconds: withDefault(seconds, 120, "the time limit for each command that the worker runs"),
  checkTimeoutSeconds: withDefault(seconds, 900, "the time limit for each check, git hook or setup command"),
});

const UNATTENDED = inGroup("Running unattended", {
  keepAwake: withDefault(kinds.onOff, true, "keep the machine awake during a run; --no-keep-awake lets it sleep"),
  retries: withDefault(kinds.count, 0, "how many times to retry a failed task automatically"),
  keepGoing: withDefault(kinds.onOff, false, "skip a failed task and those that depend on it, instead of stopping"),
  finalReview: withDefault(kinds.onOff, false, "have the evaluator review the whole branch after the last task"),
  parallel: withDefault(kinds.positiveCount, 1, "how many tasks to work on at once"),
  shard: optional(kinds.shard, "split the tasks into n parts and run only part i, such as 2/3", portable),
  remote: optional(
    kinds.remoteName,
    "the git remote that keeps the session's branch and state; a run pushes them there",
  ),
  branch: optional(kinds.branchName, "the name of a new session's branch, instead of session/<id>"),
  follow: optional(kinds.branchName, "keep the session's branch up to date with this branch", portable),
  reviews: withDefault(kinds.onOff, false, "turn what reviewers ask for in the pull request into tasks"),
  issues: optional(kinds.label, "take the open GitHub issues with this label as tasks", portable),
  fixCi: withDefault(kinds.onOff, false, "add a task to fix the CI jobs that fail on the pull request"),
  leaseMinutes: withDefault(kinds.aboveZero(minutes), 5, "how long a crashed runner's lock on a remote session lasts"),
  checksToken: optional(kinds.apiKey, "a GitHub token for reading CI results, if GITHUB_TOKEN cannot", secret),
  notifyUrl: optional(kinds.destinations, "webhook and NATS URLs to send notifications to", secret),
  listen: optional(kinds.address, "serve /live, /ready and /metrics at this address, for monitoring"),
});

const TABLE = { ...MODELS, ...CAP_SETTINGS, ...COMMANDS, ...UNATTENDED };

export type SettingKey = keyof typeof TABLE;
export type Settings = { [K in SettingKey]: (typeof TABLE)[K] extends Setting<infer T> ? T : never };

/** Every setting. Its variable and its flag are both spelled from its key. */
export const SETTINGS: Record<SettingKey, Setting & { group: Group }> = TABLE;
export const SETTING_KEYS = Object.keys(TABLE) as SettingKey[];

export function variableOf(key: SettingKey): string {
  return `TILTH_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

/** Every variable for a setting: the main name, then its aliases. */
export function variablesOf(key: SettingKey): string[] {
  return [variableOf(key), ...(SETTINGS[key].aliases ?? [])];
}

export function settingNamed(variable: string): SettingKey | undefined {
  return SETTING_KEYS.find((key) => variablesOf(key).includes(variable));
}

export function flagOf(variable: string): string {
  return variable.replace("TILTH_", "--").replaceAll("_", "-").toLowerCase();
}

export function limitsOf(settings: Settings): Limits {
  return Object.fromEntries(CAP_KEYS.map((key) => [key, settings[key]])) as Limits;
}

/** The values that are set for this role, without those that it inherits from the worker. */
export function valuesOfRole(settings: Settings, role: ModelRole): RoleValues {
  return Object.fromEntries(ROLE_FIELDS.map((field) => [field, settings[keyFor(role, field)]])) as RoleValues;
}

/** A dollar cap relaxes the other default caps, but not the two-hour time cap. */
export const FLAGS_FOR_A_LONG_RUN = "--max-dollars 20 --max-wall-clock-minutes 8h --keep-going";
