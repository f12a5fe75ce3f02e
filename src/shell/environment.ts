import { type Environment, looksSecret } from "../support/index.ts";

/** Set when Tilth is started from a git hook or alias; they would send every git command to the user's checkout. */
const GIT_LOCATION =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|PREFIX|NAMESPACE|DIFF_OPTS|\w+_PATHSPECS)$/;
/** Injected git settings often carry a token, and these files let a command steer a CI job. */
const CHANNELS = /^(GIT_CONFIG_(COUNT|KEY_\d+|VALUE_\d+|PARAMETERS)|GITHUB_(ENV|PATH|OUTPUT|STATE|STEP_SUMMARY))$/;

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

/**
 * An agent keeps its own keys, whatever they are called. It gets no token that pushes, and a key of Tilth's only in a
 * variable that fits `itsKeys`.
 */
export function agentEnvironment(
  env: Environment,
  ownKeys: string[],
  granted: Environment,
  itsKeys: RegExp,
): Variables {
  const isItsOwn = (name: string, value: string): boolean =>
    (itsKeys.test(name) || !ownKeys.includes(value)) && !CHANNELS.test(name) && !/^(GITHUB|GH|PUSH)_TOKEN$/.test(name);
  return { ...keep(env, isItsOwn), ...NO_PROMPTS, ...keep(granted, () => true) };
}

/** For commands, checks and hooks: nothing that looks like a secret, except what is `granted`. */
export function commandEnvironment(env: Environment, ownKeys: string[], granted: Environment): Variables {
  const harmless = (name: string, value: string): boolean =>
    !looksSecret(name, value) && !CHANNELS.test(name) && name !== "FORCE_COLOR" && !ownKeys.includes(value);
  return { ...keep(env, harmless), ...UNATTENDED, ...keep(granted, () => true) };
}
