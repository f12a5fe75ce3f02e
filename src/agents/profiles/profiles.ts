import type { Environment } from "../../support/index.ts";
import { CLAUDE_FAILURES, CODEX_FAILURES, type FailureHabits, GEMINI_FAILURES } from "../failures/habits.ts";
import { type AgentApi, CLAUDE_API, CODEX_API } from "../gateway/apis.ts";
import {
  type AgentUse,
  type Preparation,
  prepareClaude,
  prepareCodex,
  prepareGemini,
  prepareOpencode,
} from "./prepare.ts";

/** All that differs between coding agents. */
export interface Profile {
  command: string;
  install: string;
  login: string;
  /** The oldest version that has been tested with Tilth. Absent for an agent that has never been tested. */
  oldest?: string;
  /** The variables that contain the agent's own key. Without them, it may use any provider's key. */
  keys?: RegExp;
  /** Whether it may reach its model with a cloud's login. */
  usesCloud?(env: Environment): boolean;
  /** Where it keeps its login and its sessions. A folder ends in a slash. */
  state(env: Environment, home: string): string[];
  /** The context files that it reads by itself. It takes the first that exists. */
  loads?: string[];
  /** Helper programs that the agent starts later, and that must survive when its background commands are ended. */
  helpers?: string[];
  /** Whether it runs commands in a sandbox of its own. */
  hasSandbox?: boolean;
  /** Makes the agent ask for permission before it acts, whatever its own settings say. */
  prepare?(use: AgentUse): Preparation;
  failures?: FailureHabits;
  /** How Tilth can proxy the agent's calls to its provider. Absent if it cannot. */
  api?: AgentApi;
  /** An expensive model of the same provider, whose price is assumed for a model that is unlisted or not yet named. */
  pricedAs?: string;
  /** How the agent can still bypass the command filter. */
  gap?: string;
}

const UNTESTED_AGENT_GAP = "Tilth cannot make it ask for permission, or stop it from running the repository's hooks";

export const PROFILES: Record<string, Profile> = {
  claude: {
    command: "claude-agent-acp",
    install: "`npm install --global @agentclientprotocol/claude-agent-acp@latest` (with Node 22 or later)",
    login: "run `claude` and log in, or set ANTHROPIC_API_KEY",
    oldest: "0.101.0",
    keys: /^(ANTHROPIC_(API_KEY|AUTH_TOKEN)|CLAUDE_CODE_OAUTH_TOKEN)$/,
    usesCloud: (env) => Object.keys(env).some((name) => CLAUDE_API.elsewhere?.test(name)),
    state: (env, home) =>
      env.CLAUDE_CONFIG_DIR ? [`${env.CLAUDE_CONFIG_DIR}/`] : [`${home}/.claude/`, `${home}/.claude.json`],
    loads: ["CLAUDE.md"],
    prepare: prepareClaude,
    failures: CLAUDE_FAILURES,
    api: CLAUDE_API,
    pricedAs: "claude-fable-5",
    gap: "it does not ask permission for the hooks in your own settings, or for MCP tools that those settings allow",
  },
  codex: {
    command: "codex-acp",
    install: "`npm install --global @agentclientprotocol/codex-acp@latest`",
    login: "run `codex login`, or set OPENAI_API_KEY",
    oldest: "2.13.0",
    keys: /^(OPENAI|CODEX)_API_KEY$/,
    state: (env, home) => [`${env.CODEX_HOME || `${home}/.codex`}/`],
    loads: ["AGENTS.override.md", "AGENTS.md"],
    helpers: ["codex-code-mode-host"],
    hasSandbox: true,
    prepare: prepareCodex,
    failures: CODEX_FAILURES,
    api: CODEX_API,
    pricedAs: "gpt-6-astra",
    gap: "it does not ask permission for what its own sandbox or a file in .codex/rules allows, or to start the repository's MCP servers",
  },
  gemini: {
    command: "gemini --acp",
    install: "`npm install --global @google/gemini-cli@latest`",
    login: "run `gemini` and log in, or set GEMINI_API_KEY",
    oldest: "0.72.0",
    keys: /^(GEMINI|GOOGLE)_API_KEY$/,
    usesCloud: (env) => Boolean(env.GOOGLE_GENAI_USE_VERTEXAI),
    state: (env, home) => [`${env.GEMINI_CLI_HOME || home}/.gemini/`],
    prepare: prepareGemini,
    failures: GEMINI_FAILURES,
    pricedAs: "gemini-3.1-pro-preview",
    gap: "if this machine has a system-wide Gemini policy, that replaces Tilth's policy, which makes it ask for permission",
  },
  opencode: {
    command: "opencode acp",
    install: "`npm install --global opencode-ai@latest`",
    login: "run `opencode auth login`",
    oldest: "1.19.5",
    usesCloud: () => true,
    state: (env, home) =>
      [
        env.XDG_DATA_HOME || `${home}/.local/share`,
        env.XDG_STATE_HOME || `${home}/.local/state`,
        env.XDG_CONFIG_HOME || `${home}/.config`,
      ].map((folder) => `${folder}/opencode/`),
    loads: ["AGENTS.md", "CLAUDE.md"],
    prepare: prepareOpencode,
    gap: "it does not ask permission for what its config allows for one of its own agents",
  },
  copilot: {
    command: "copilot --acp",
    install: "`npm install --global @github/copilot`",
    login: "run `copilot` and log in, or set COPILOT_GITHUB_TOKEN",
    keys: /^COPILOT_GITHUB_TOKEN$/,
    state: (env, home) => [`${env.COPILOT_HOME || `${home}/.copilot`}/`],
    gap: UNTESTED_AGENT_GAP,
  },
  cursor: {
    command: "agent acp",
    install: "see https://cursor.com/docs/cli",
    login: "run `agent login`, or set CURSOR_API_KEY",
    keys: /^CURSOR_(API_KEY|AUTH_TOKEN)$/,
    state: (env, home) => [`${home}/.cursor/`, `${env.XDG_CONFIG_HOME || `${home}/.config`}/cursor/`],
    gap: UNTESTED_AGENT_GAP,
  },
};

/** For a command line that starts none of the known agents. */
export const UNKNOWN_PROFILE: Profile = {
  command: "",
  install: "see its documentation",
  login: "start the agent yourself and log in",
  usesCloud: () => true,
  state: () => [],
  gap: UNTESTED_AGENT_GAP,
};
