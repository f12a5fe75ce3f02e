import { type Environment, looksSecret } from "../support/index.ts";

/** Set when Tilth is started from a git hook or alias; they would send every git command to the user's checkout. */
const GIT_LOCATION =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|PREFIX|NAMESPACE|DIFF_OPTS|\w+_PATHSPECS)$/;
/** Injected git settings often contain a token, and the GITHUB_ files let a command control a CI job. */
const CONTROL_VARIABLES =
  /^(GIT_CONFIG_(COUNT|KEY_\d+|VALUE_\d+|PARAMETERS)|GITHUB_(ENV|PATH|OUTPUT|STATE|STEP_SUMMARY))$/;

/** The tokens of git hosts and their CI jobs. GitLab's clone URL contains the job's token. */
const GIT_HOST_TOKEN =
  /(^|_)(GITHUB|GH|GITLAB|GLAB|GL|GITEA|FORGEJO|BITBUCKET|PUSH)_(\w+_)?(TOKEN|PAT|PASSWORD)$|^(OAUTH_TOKEN|SYSTEM_ACCESSTOKEN|ACTIONS_\w+_TOKEN|CI_(JOB_TOKEN|JOB_JWT\w*|\w+_PASSWORD|REPOSITORY_URL))$/;
/** A shorter key is a dummy value, which other values may contain by chance. */
export const SHORTEST_KEY = 8;

const NO_PROMPTS = {
  GIT_TERMINAL_PROMPT: "0",
  GCM_INTERACTIVE: "never",
  GIT_EDITOR: "true",
  GIT_SEQUENCE_EDITOR: "true",
};

const UNATTENDED = {
  ...NO_PROMPTS,
  CI: "true",
  TERM: "dumb",
  NO_COLOR: "1",
  PAGER: "cat",
  GIT_PAGER: "cat",
  EDITOR: "true",
  VISUAL: "true",
  GIT_ASKPASS: "false",
  SSH_ASKPASS_REQUIRE: "never",
  DEBIAN_FRONTEND: "noninteractive",
};

export type Variables = Record<string, string>;

function keep(env: Environment, wanted: (name: string, value: string) => boolean): Variables {
  const kept: Variables = {};
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined && !name.startsWith("TILTH_") && !GIT_LOCATION.test(name) && wanted(name, value))
      kept[name] = value;
  }
  return kept;
}

/** For programs that act for the user and need the user's logins: Tilth's own git, and `gh`. */
export function trustedEnvironment(env: Environment): Variables {
  return { ...keep(env, () => true), ...NO_PROMPTS };
}

export interface AgentKeys {
  /** Matches the variables that contain the agent's own key, which it may share with others. */
  its: RegExp;
  /** Tilth's keys and other agents' keys. */
  others: string[];
  /** Keys that a gateway keeps for another agent. They are removed even from `granted` variables. */
  withheld: string[];
}

function containsAny(value: string, keys: string[]): boolean {
  return keys.some((key) => (key.length < SHORTEST_KEY ? value === key : value.includes(key)));
}

/** An agent keeps its own keys, but gets no git host's token and nobody else's key, under any variable name. */
export function agentEnvironment(
  env: Environment,
  { its, others, withheld }: AgentKeys,
  granted: Environment,
): Variables {
  const tokens = Object.values(keep(env, (name, value) => GIT_HOST_TOKEN.test(name) && value.length >= SHORTEST_KEY));
  const isForeign = (name: string, value: string): boolean =>
    CONTROL_VARIABLES.test(name) || GIT_HOST_TOKEN.test(name) || containsAny(value, [...others, ...tokens]);
  const allowed = { ...keep(env, (name, value) => its.test(name) || !isForeign(name, value)), ...NO_PROMPTS };
  return keep({ ...allowed, ...keep(granted, () => true) }, (_, value) => !containsAny(value, withheld));
}

/** For commands, checks and hooks: nothing that looks like a secret, except what is `granted`. */
export function commandEnvironment(env: Environment, ownKeys: string[], granted: Environment): Variables {
  const harmless = (name: string, value: string): boolean =>
    !looksSecret(name, value) && !CONTROL_VARIABLES.test(name) && name !== "FORCE_COLOR" && !ownKeys.includes(value);
  return { ...keep(env, harmless), ...UNATTENDED, ...keep(granted, () => true) };
}
