// The real coding agents: their pinned versions, a network with only loopback, and what points each at a scripted provider.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const CACHE = fileURLToPath(new URL("../../.cache/agents", import.meta.url));
export const AGENT_KEY = "sk-scripted-4444555566667777";

/** Claude's adapter needs Node 22. Tilth itself stays on the Node that started the test. */
const NODE = { name: `node-linux-${process.arch}`, version: "22.23.3", ownBin: true };

const CODEX_QUIET = `check_for_update_on_startup = false
analytics.enabled = false
feedback.enabled = false
otel = { exporter = "none", metrics_exporter = "none" }
features = { apps = false, plugins = false, remote_plugin = false }
`;

/** `setUp` gives the variables, and the files under the home, of a user whose provider is at `url`. */
const AGENTS = {
  claude: {
    packages: [NODE, { name: "@agentclientprotocol/claude-agent-acp", version: "0.101.0" }],
    setUp: (url) => ({
      env: {
        ANTHROPIC_API_KEY: AGENT_KEY,
        ANTHROPIC_BASE_URL: url,
        CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
        CLAUDE_CODE_DISABLE_OFFICIAL_MARKETPLACE_AUTOINSTALL: "1",
        CLAUDE_CODE_MAX_RETRIES: "0",
      },
    }),
  },
  codex: {
    packages: [NODE, { name: "@agentclientprotocol/codex-acp", version: "2.13.0" }],
    setUp: (url, { bareKey }) => {
      const provider = bareKey
        ? ""
        : `model_provider = "local"
model_providers.local = { name = "local", base_url = "${url}/v1", env_key = "OPENAI_API_KEY" }`;
      return {
        env: { OPENAI_API_KEY: AGENT_KEY, OPENAI_BASE_URL: `${url}/v1` },
        files: { ".codex/config.toml": `${CODEX_QUIET}chatgpt_base_url = "${url}/chatgpt/"\n${provider}\n` },
      };
    },
  },
  gemini: {
    packages: [NODE, { name: "@google/gemini-cli", version: "0.72.0" }],
    setUp: (url) => ({
      env: { GEMINI_API_KEY: AGENT_KEY, GOOGLE_GEMINI_BASE_URL: url, GEMINI_CLI_NO_RELAUNCH: "true" },
      files: {
        ".gemini/settings.json": JSON.stringify({
          general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
          privacy: { usageStatisticsEnabled: false },
          telemetry: { enabled: false },
        }),
      },
    }),
  },
  opencode: {
    packages: [{ name: `opencode-linux-${process.arch}`, version: "1.19.5", ownBin: true }],
    setUp: (url) => ({
      env: {
        OPENCODE_PURE: "1",
        OPENCODE_DISABLE_MODELS_FETCH: "1",
        OPENCODE_DISABLE_DEFAULT_PLUGINS: "1",
        OPENCODE_CONFIG_CONTENT: JSON.stringify({
          provider: {
            local: {
              npm: "@ai-sdk/openai-compatible",
              options: { baseURL: `${url}/v1` },
              models: { scripted: { tool_call: true } },
            },
          },
          small_model: "local/scripted",
          autoupdate: false,
          share: "disabled",
        }),
      },
    }),
  },
};

/** The cloud libraries inside the agents would otherwise look for a metadata server. */
const QUIET = {
  METADATA_SERVER_DETECTION: "none",
  AWS_EC2_METADATA_DISABLED: "true",
  DO_NOT_TRACK: "1",
  NO_BROWSER: "1",
};

const folderOf = ({ name, version }) => join(CACHE, `${name.split("/").at(-1)}-${version}`);
const binOf = (pin) => join(folderOf(pin), "node_modules", pin.ownBin ? `${pin.name}/bin` : ".bin");

/** The agent's own command line, which its adapter brings along. */
export function programOf(agent) {
  const pin = AGENTS[agent].packages.at(-1);
  const ofClaude = `node_modules/@anthropic-ai/claude-agent-sdk-linux-${process.arch}/claude`;
  return agent === "claude" ? join(folderOf(pin), ofClaude) : join(binOf(pin), agent);
}

/** Installs what the cache lacks. This is the only step that uses the network, and it runs none of the packages' code. */
export function install(agents) {
  for (const pin of agents.flatMap((agent) => AGENTS[agent].packages)) {
    const [folder, spec] = [folderOf(pin), `${pin.name}@${pin.version}`];
    const done = join(folder, "installed");
    if (existsSync(done)) continue;
    console.error(`Installing ${spec} into ${folder}`);
    mkdirSync(folder, { recursive: true });
    const flags = ["--ignore-scripts", "--save-exact", "--no-audit", "--no-fund", "--loglevel=error"];
    execFileSync("npm", ["install", "--prefix", folder, ...flags, spec], { stdio: ["ignore", 2, 2] });
    writeFileSync(done, "");
  }
}

/** Runs Node in a network that has only loopback, with none of the caller's variables. Returns its exit code. */
export function runOffline(args) {
  // Codex may write anywhere in /tmp without asking, so a checkout there would prove nothing.
  const env = { PATH: process.env.PATH, TMPDIR: "/var/tmp", ...(!process.stdout.isTTY && { NO_COLOR: "1" }) };
  const walls = ["--dev-bind", "/", "/", "--unshare-net", "--die-with-parent"];
  const { status, error } = spawnSync("bwrap", [...walls, process.execPath, ...args], { env, stdio: "inherit" });
  if (error) throw new Error(`The real agents need Linux with bubblewrap (${error.message}). Install bubblewrap.`);
  return status ?? 1;
}

/** The variables and home files that run an agent against the provider at `url`. The only way to its program. */
export function setUpAgent(agent, url, options = {}) {
  const interfaces = Object.keys(networkInterfaces()).join(", ");
  if (interfaces !== "lo")
    throw new Error(
      `A real agent runs only where loopback is all there is, not ${interfaces}. Use npm run test:agents.`,
    );
  const { packages, setUp } = AGENTS[agent];
  const { env, files = {} } = setUp(url, options);
  const PATH = [...packages.map(binOf), process.env.PATH].join(":");
  return { env: { ...QUIET, ...env, PATH, SHELL: "/bin/bash" }, files };
}
