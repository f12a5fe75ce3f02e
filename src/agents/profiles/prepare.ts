import { existsSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { fieldsOf } from "../../models/index.ts";
import type { Variables } from "../../shell/index.ts";
import { isRecord, namesIn, packagePath, parseJson, readIfPresent, UserError } from "../../support/index.ts";

/** What an agent is started for. */
export interface AgentUse {
  env: Variables;
  folder: string;
  /** The first of the agent's state folders. */
  state: string;
  model?: string;
  readOnly: boolean;
  /** Whether the repository's hooks and plugins may run. */
  trustsRepository: boolean;
}

export interface Preparation {
  env?: Variables;
  args?: string[];
  /** The `_meta` of `session/new`. */
  meta?: Record<string, unknown>;
  /** The mode in which the agent asks for permission. */
  mode?: string;
  /** The context files that the agent reads by itself, if that depends on the use. */
  loads?: string[];
}

function objectIn(env: Variables, name: string): Record<string, unknown> {
  const value = parseJson(env[name] || "{}");
  if (!isRecord(value))
    throw new UserError(`${name} is not a JSON object.`, `correct its value, or run \`unset ${name}\``);
  return value;
}

const denialsSchema = z.object({ permissions: z.object({ deny: z.array(z.string()) }) });

function deniedByRepository(folder: string): string[] {
  const settings = parseJson(readIfPresent(join(folder, ".claude/settings.json")) ?? "");
  return denialsSchema.safeParse(settings).data?.permissions.deny ?? [];
}

export function prepareClaude({ folder, model, readOnly }: AgentUse): Preparation {
  const options = {
    // A repository's settings could grant permissions through a hook, or send the calls elsewhere.
    settingSources: ["user"],
    // This loads the repository's CLAUDE.md without loading its settings.
    additionalDirectories: [folder],
    settings: {
      // An ask rule outranks an allow rule, and yields to a deny rule.
      permissions: { ask: ["Bash", "Edit", "Write", "NotebookEdit"], deny: deniedByRepository(folder) },
      sandbox: { autoAllowBashIfSandboxed: false },
    },
    allowDangerouslySkipPermissions: false,
    // Leaving plan mode changes the permission mode, and a new worktree would create a branch.
    disallowedTools: ["EnterPlanMode", "ExitPlanMode", "EnterWorktree"],
    ...(readOnly && { tools: ["Read", "Grep", "Glob"], strictMcpConfig: true }),
  };
  return {
    mode: "default",
    // Without ANTHROPIC_MODEL, the agent accepts only the few models in its menu.
    env: { CLAUDE_CODE_ADDITIONAL_DIRECTORIES_CLAUDE_MD: "1", ...(model && { ANTHROPIC_MODEL: model }) },
    meta: { claudeCode: { options } },
  };
}

const CODEX_OWN_LOGIN = /^\s*(model_provider|openai_base_url|cli_auth_credentials_store|profile)\s*=/m;

export function prepareCodex({ env, state, model, readOnly, trustsRepository }: AgentUse): Preparation {
  const config = objectIn(env, "CODEX_CONFIG");
  if (model) config.model = model;
  if (!trustsRepository) config.features = { ...fieldsOf(config.features), hooks: false };
  const key = ["CODEX_API_KEY", "OPENAI_API_KEY"].find((name) => env[name]);
  const hasOwnLogin =
    Boolean(env.MODEL_PROVIDER || config.model_provider) ||
    existsSync(join(state, "auth.json")) ||
    CODEX_OWN_LOGIN.test(readIfPresent(join(state, "config.toml")) ?? "");
  // Logging in would store the key, which would then outlast a change of the variable. A custom provider rereads it.
  if (key && !hasOwnLogin) {
    const provider = { name: "OpenAI", base_url: env.OPENAI_BASE_URL || "https://api.openai.com/v1", env_key: key };
    config.model_provider = "openai_key";
    config.model_providers = { ...fieldsOf(config.model_providers), openai_key: provider };
  }
  return {
    mode: readOnly ? "read-only" : "workspace-write",
    env: {
      CODEX_CONFIG: JSON.stringify(config),
      ...(key && { DEFAULT_AUTH_REQUEST: env.DEFAULT_AUTH_REQUEST || JSON.stringify({ methodId: "api-key" }) }),
    },
  };
}

export function prepareGemini({ env, state, trustsRepository }: AgentUse): Preparation {
  // An admin policy outranks the user's policies, so those that deny something are passed as admin policies too.
  const denying = namesIn(join(state, "policies"))
    .map((name) => join(state, "policies", name))
    .filter((path) => path.endsWith(".toml") && /^\s*decision\s*=\s*["']deny/m.test(readIfPresent(path) ?? ""));
  const trusts = trustsRepository && env.GEMINI_CLI_TRUST_WORKSPACE === "true";
  return {
    mode: "default",
    args: [packagePath("templates/gemini-policy.toml"), ...denying].flatMap((path) => ["--admin-policy", path]),
    env: trustsRepository ? {} : { GEMINI_CLI_TRUST_WORKSPACE: "false" },
    loads: trusts ? ["GEMINI.md"] : [],
  };
}

export function prepareOpencode({ env, trustsRepository }: AgentUse): Preparation {
  const config = objectIn(env, "OPENCODE_CONFIG_CONTENT");
  config.permission = { ...fieldsOf(config.permission), bash: "ask", edit: "ask" };
  return {
    env: {
      OPENCODE_CONFIG_CONTENT: JSON.stringify(config),
      ...(!trustsRepository && { OPENCODE_DISABLE_PROJECT_CONFIG: "1" }),
    },
    ...(!trustsRepository && { loads: [] }),
  };
}
