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
  /** The oldest version that has been run with Tilth. An agent without one has never been. */
  oldest?: string;
  /** The variables that hold its own key. Without them, it may use any provider's. */
  keys?: RegExp;
  /** Whether it may reach its model with a cloud's login. */
  usesCloud?(env: Environment): boolean;
  /** Where it keeps its login and its sessions. A folder ends in a slash. */
  state(env: Environment, home: string): string[];
  /** The context files that it reads by itself. It takes the first that exists. */
  loads?: string[];
  /** Programs of its own that it starts late, and that must outlive the end of its background commands. */
  helpers?: string[];
  /** Whether it runs commands in a sandbox of its own. */
  hasSandbox?: boolean;
  /** Makes it ask before it acts, whatever its own settings say. */
  prepare?(use: AgentUse): Preparation;
  failures?: FailureHabits;
  /** How Tilth stands between it and its provider, where it can. */
  api?: AgentApi;
  /** A dear model of its provider's, whose price stands in for one that is not listed or not yet named. */
  pricedAs?: string;
  /** What can still go round the veto. */
  gap?: string;
}

const UNTRIED = "Tilth cannot make it ask before it acts, nor keep it from running the repository's hooks";

export const PROFILES: Record<string, Profile> = {
  claude: {
    command: "claude-agent-acp",
    install: "npm install --global @agentclientprotocol/claude-agent-acp@latest (with Node 22 or later)",
    login: "Run claude and log in, or set ANTHROPIC_API_KEY",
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
    gap: "it does not ask about the hooks in your own settings, nor about MCP tools that they allow",
  },
  codex: {
    command: "codex-acp",
    install: "npm install --global @agentclientprotocol/codex-acp@latest",
    login: "Run codex login, or set OPENAI_API_KEY",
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
    gap: "it does not ask about what its own sandbox lets through, what a file in .codex/rules allows, or starting the repository's MCP servers",
  },
  gemini: {
    command: "gemini --acp",
    install: "npm install --global @google/gemini-cli@latest",
    login: "Run gemini and log in, or set GEMINI_API_KEY",
    oldest: "0.72.0",
    keys: /^(GEMINI|GOOGLE)_API_KEY$/,
    usesCloud: (env) => Boolean(env.GOOGLE_GENAI_USE_VERTEXAI),
    state: (env, home) => [`${env.GEMINI_CLI_HOME || home}/.gemini/`],
    prepare: prepareGemini,
    failures: GEMINI_FAILURES,
    pricedAs: "gemini-3.1-pro-preview",
    gap: "on a machine with a system policy, that displaces the one that makes it ask",
  },
  opencode: {
    command: "opencode acp",
    install: "npm install --global opencode-ai@latest",
    login: "Run opencode auth login",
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
    gap: "it does not ask about what its config allows for one of its own agents",
  },
  copilot: {
    command: "copilot --acp",
    install: "npm install --global @github/copilot",
    login: "Run copilot and log in, or set COPILOT_GITHUB_TOKEN",
    keys: /^COPILOT_GITHUB_TOKEN$/,
    state: (env, home) => [`${env.COPILOT_HOME || `${home}/.copilot`}/`],
    gap: UNTRIED,
  },
  cursor: {
    command: "agent acp",
    install: "see https://cursor.com/docs/cli",
    login: "Run agent login, or set CURSOR_API_KEY",
    keys: /^CURSOR_(API_KEY|AUTH_TOKEN)$/,
    state: (env, home) => [`${home}/.cursor/`, `${env.XDG_CONFIG_HOME || `${home}/.config`}/cursor/`],
    gap: UNTRIED,
  },
};

/** For a command line that starts none of those. */
export const UNKNOWN_PROFILE: Profile = {
  command: "",
  install: "see its documentation",
  login: "Start the agent yourself and log in",
  usesCloud: () => true,
  state: () => [],
  gap: UNTRIED,
};
