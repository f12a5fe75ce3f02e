import * as z from "zod";
import { fieldsOf, MessagesReply, type ReplyBuilder, ResponsesReply } from "../../models/index.ts";
import type { Variables } from "../../shell/index.ts";
import { parseJson } from "../../support/index.ts";

/** The body of a call to a model, as far as a budget needs to know it. */
export interface AgentRequest {
  model: string;
  outputLimit: number;
  /** The lowest output limit with which the provider takes the call, where that is unusually high. */
  leastOutput?: number;
  /** The body with another output limit. */
  limitedTo(outputLimit: number): Record<string, unknown>;
}

/** How an agent calls its provider with a key, which is what Tilth needs to know to proxy those calls. */
export interface AgentApi {
  provider: "anthropic" | "openai";
  dialect: "messages" | "responses";
  baseUrlVariable: string;
  defaultBaseUrl: string;
  /** The variables that may contain a key, each with its header. If two share a header, the first wins. */
  keys: { variable: string; header: "x-api-key" | "authorization" }[];
  /** When one of these variables is on, the agent uses another provider. */
  elsewhere?: RegExp;
  /** The one request that costs money, and those that cost none. */
  paid: string;
  free: RegExp;
  /** The status and error type at which the agent gives up at once. */
  refusal: { status: number; type: string };
  requestSchema: z.ZodType<AgentRequest>;
  builder(): ReplyBuilder;
  /** Sends the agent to `url` with `token`, and takes its other logins away. */
  redirect(env: Variables, url: string, token: string): Variables;
}

/** Anthropic's least thinking budget. As much again is left for the answer. */
const LEAST_THINKING = 1024;
/** Codex names no limit, and a reservation needs one. */
const CODEX_OUTPUT_LIMIT = 64_000;

/** The code execution tool runs in a container that is billed by the hour, which no reply reports. */
const countableToolSchema = z.looseObject({
  type: z
    .string()
    .regex(/^(?!code_execution)/)
    .nullish(),
});

export const CLAUDE_API: AgentApi = {
  provider: "anthropic",
  dialect: "messages",
  baseUrlVariable: "ANTHROPIC_BASE_URL",
  defaultBaseUrl: "https://api.anthropic.com",
  keys: [
    { variable: "ANTHROPIC_API_KEY", header: "x-api-key" },
    { variable: "ANTHROPIC_AUTH_TOKEN", header: "authorization" },
  ],
  elsewhere: /^CLAUDE_CODE_USE_(BEDROCK|VERTEX|FOUNDRY|MANTLE|ANTHROPIC_AWS)$/,
  paid: "POST /v1/messages",
  free: /^(POST \/v1\/messages\/count_tokens|GET \/v1\/models)$/,
  refusal: { status: 402, type: "billing_error" },
  requestSchema: z
    .looseObject({
      model: z.string(),
      max_tokens: z.int().min(1),
      tools: z.array(countableToolSchema).nullish(),
      thinking: z.looseObject({ budget_tokens: z.number().optional() }).optional(),
    })
    .transform((body): AgentRequest => {
      const { model, max_tokens: asked, thinking } = body;
      const budget = thinking?.budget_tokens;
      return {
        model,
        outputLimit: asked,
        leastOutput: budget ? 2 * LEAST_THINKING : undefined,
        limitedTo: (limit) => ({
          ...body,
          max_tokens: limit,
          ...(budget &&
            limit < asked && { thinking: { ...thinking, budget_tokens: Math.min(budget, limit - LEAST_THINKING) } }),
        }),
      };
    }),
  builder: () => new MessagesReply(),
  redirect: ({ CLAUDE_CODE_OAUTH_TOKEN, ...env }, url, token) => ({
    ...env,
    ANTHROPIC_BASE_URL: url,
    ANTHROPIC_API_KEY: token,
  }),
};

export const CODEX_API: AgentApi = {
  provider: "openai",
  dialect: "responses",
  baseUrlVariable: "OPENAI_BASE_URL",
  defaultBaseUrl: "https://api.openai.com/v1",
  keys: [
    { variable: "CODEX_API_KEY", header: "authorization" },
    { variable: "OPENAI_API_KEY", header: "authorization" },
  ],
  paid: "POST /responses",
  free: /^GET \/models$/,
  refusal: { status: 429, type: "insufficient_quota" },
  requestSchema: z
    .looseObject({
      model: z.string(),
      max_output_tokens: z.int().min(1).nullish(),
      // With these, the prompt or the reply stays on the server, where it cannot be measured.
      background: z.literal(false).nullish(),
      previous_response_id: z.null().optional(),
      conversation: z.null().optional(),
      prompt: z.null().optional(),
    })
    .transform(
      (body): AgentRequest => ({
        model: body.model,
        outputLimit: body.max_output_tokens ?? CODEX_OUTPUT_LIMIT,
        limitedTo: (limit) => ({ ...body, max_output_tokens: limit }),
      }),
    ),
  builder: () => new ResponsesReply(),
  // Defining a custom provider avoids a login, which would store the token in place of the user's.
  redirect: ({ DEFAULT_AUTH_REQUEST, ...env }, url, token) => {
    const config = fieldsOf(parseJson(env.CODEX_CONFIG));
    const tilth = {
      name: "Tilth",
      base_url: url,
      env_key: "OPENAI_API_KEY",
      wire_api: "responses",
      supports_websockets: false,
    };
    return {
      ...env,
      OPENAI_BASE_URL: url,
      OPENAI_API_KEY: token,
      MODEL_PROVIDER: "tilth",
      CODEX_CONFIG: JSON.stringify({
        ...config,
        model_provider: "tilth",
        model_providers: { tilth },
        features: { ...fieldsOf(config.features), enable_request_compression: false },
      }),
    };
  },
};
