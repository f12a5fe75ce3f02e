import { CAP_KEYS, CAPS, type CapKey, type Limits } from "../governor/index.ts";
import { keyFor, type ModelRole, ROLE_FIELDS, type RoleValues, settingsOfRole, WORKER_SETTINGS } from "./roles.ts";
import { optional, portable, type Setting, secret, withDefault } from "./setting.ts";
import * as kinds from "./values.ts";

const [minutes, seconds] = [kinds.duration("minutes"), kinds.duration("seconds")];
const CAP_KINDS = { minutes, dollars: kinds.dollars, count: kinds.count };

function capSetting(key: CapKey): Setting<number> {
  const cap = CAPS[key];
  const { aliases, underDollarCap: lifted } = cap;
  const otherDefault = lifted === undefined ? undefined : `${lifted || "off"} under a dollar cap`;
  return withDefault("Caps", CAP_KINDS[cap.unit ?? "count"], cap.default, cap.about, { aliases, otherDefault });
}

const TABLE = {
  ...WORKER_SETTINGS,
  ...settingsOfRole("evaluator", "the model that judges; the worker's by default"),
  ...settingsOfRole("fallback", "the model to use while another is down"),
  ...settingsOfRole("escalation", "a stronger model, for one more attempt at a task that has failed"),
  workerAgent: optional(
    "Models",
    kinds.text("command"),
    "a coding agent to work instead: claude, codex, gemini, opencode, copilot, cursor or a command line",
  ),
  evaluatorAgent: optional("Models", kinds.text("command"), "a coding agent to judge instead"),
  contextWindow: withDefault(
    "Models",
    kinds.count,
    0,
    "tokens that the model can hold; with 0, Tilth asks a local server, or else waits for an overflow",
  ),
  providerPatienceMinutes: withDefault("Models", minutes, 30, "how long to wait out an outage"),
  idleTimeoutSeconds: withDefault("Models", seconds, 300, "how long a model may be silent"),
  maxOutputTokens: withDefault(
    "Models",
    kinds.count,
    0,
    "tokens in one reply; with 0, Tilth starts at 16,384 where a limit is needed, and raises it when a reply is cut",
  ),
  contextFiles: withDefault("Models", kinds.commaList, ["AGENTS.md", "CLAUDE.md"], "files that every prompt includes"),

  ...(Object.fromEntries(CAP_KEYS.map((key) => [key, capSetting(key)])) as Record<CapKey, Setting<number>>),
  hardCaps: withDefault("Caps", kinds.onOff, false, "make the wall clock and token caps interrupt a task"),
  repeatPenaltyMs: withDefault("Caps", kinds.duration("milliseconds"), 20, "pause after each repeated step"),

  check: withDefault("Commands", kinds.commandList, [], "must pass; a run adds it to the task file's checks"),
  setup: withDefault("Commands", kinds.commandList, [], "prepares a checkout; a run adds it to the task file's setup"),
  detect: withDefault(
    "Commands",
    kinds.onOff,
    true,
    "find setup and checks for a sentence, or a plan with no place for them; --no-detect does not",
  ),
  serve: optional(
    "Commands",
    kinds.text("command"),
    "starts the app on $TILTH_PORT, for a look at its pages",
    portable,
  ),
  copy: withDefault("Commands", kinds.pathList, [], "an untracked file that a worktree needs; never committed"),
  proof: withDefault(
    "Commands",
    kinds.oneOf(["full", "clean", "off"]),
    "full",
    "full; clean, without the extra runs of the checks; or off, to check in the worker's worktree",
  ),
  protect: withDefault("Commands", kinds.globList, [], "paths that must not change"),
  browser: optional("Commands", kinds.text("path"), "the Chrome, Chromium or Edge that opens pages; found by default"),
  commitPrefix: optional("Commands", kinds.text("text"), "put before each commit's subject, such as feat:", portable),
  sandbox: withDefault("Commands", kinds.onOff, false, "run commands, checks, hooks and agents under bubblewrap"),
  sandboxOffline: withDefault("Commands", kinds.onOff, false, "the same, with no network except for setup"),
  commandTimeoutSeconds: withDefault("Commands", seconds, 120, "for a worker's command"),
  checkTimeoutSeconds: withDefault("Commands", seconds, 900, "for a check, a hook or a setup command"),

  keepAwake: withDefault(
    "Running unattended",
    kinds.onOff,
    true,
    "keep the machine from sleeping; --no-keep-awake lets it",
  ),
  retries: withDefault("Running unattended", kinds.count, 0, "times to retry a failed task without being asked"),
  keepGoing: withDefault("Running unattended", kinds.onOff, false, "pass over a failed task and its dependants"),
  finalReview: withDefault(
    "Running unattended",
    kinds.onOff,
    false,
    "have the evaluator read the whole branch at the end",
  ),
  parallel: withDefault("Running unattended", kinds.positiveCount, 1, "tasks to work on at once"),
  shard: optional("Running unattended", kinds.shard, "take only this share of the tasks", portable),
  remote: optional(
    "Running unattended",
    kinds.remoteName,
    "keep the branch and the session's state on this git remote",
  ),
  branch: optional(
    "Running unattended",
    kinds.branchName,
    "the name of a new session's branch, in place of session/<id>",
  ),
  follow: optional("Running unattended", kinds.branchName, "keep up with this branch", portable),
  reviews: withDefault(
    "Running unattended",
    kinds.onOff,
    false,
    "carry out what reviewers ask for in the pull request",
  ),
  issues: optional("Running unattended", kinds.label, "take the open GitHub issues with this label as tasks", portable),
  fixCi: withDefault(
    "Running unattended",
    kinds.onOff,
    false,
    "make a task of the jobs that are red on the pull request",
  ),
  leaseMinutes: withDefault(
    "Running unattended",
    kinds.aboveZero(minutes),
    5,
    "how long a vanished runner keeps a session from others",
  ),
  checksToken: optional(
    "Running unattended",
    kinds.apiKey,
    "a GitHub token for reading CI's results, if GITHUB_TOKEN cannot",
    secret,
  ),
  notifyUrl: optional("Running unattended", kinds.destinations, "webhooks and NATS subjects to tell", secret),
  listen: optional("Running unattended", kinds.address, "serve /live, /ready and /metrics here"),
} satisfies Record<string, Setting>;

export type SettingKey = keyof typeof TABLE;
export type Settings = { [K in SettingKey]: (typeof TABLE)[K] extends Setting<infer T> ? T : never };

/** Every setting. Its variable and its flag are both spelled from its key. */
export const SETTINGS: Record<SettingKey, Setting> = TABLE;
export const SETTING_KEYS = Object.keys(TABLE) as SettingKey[];

export function variableOf(key: SettingKey): string {
  return `TILTH_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

/** Every variable that sets it, its own first. */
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

/** What is set for this role itself. */
export function valuesOfRole(settings: Settings, role: ModelRole): RoleValues {
  return Object.fromEntries(ROLE_FIELDS.map((field) => [field, settings[keyFor(role, field)]])) as RoleValues;
}

/** A dollar cap lifts the other tight defaults, but not the two hours. */
export const FLAGS_FOR_A_LONG_RUN = "--max-dollars 20 --max-wall-clock-minutes 8h --keep-going";
