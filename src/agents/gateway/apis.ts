import * as z from "zod";
import { MessagesReply, type ReplyBuilder, ResponsesReply } from "../../models/index.ts";
import type { Variables } from "../../shell/index.ts";
import { isRecord, parseJson } from "../../support/index.ts";

/** The body of a call to a model, as far as a budget needs to know it. */
export interface AgentRequest {
  model: string;
  outputLimit: number;
  /** The lowest output limit with which the provider takes the call, where that is unusually high. */
  leastOutput?: number;
  /** The body with another output limit. */
  limitedTo(outputLimit: number): Record<string, unknown>;
}

/** How an agent reaches its provider with a key, and so how Tilth can stand between the two. */
export interface AgentApi {
  provider: "anthropic" | "openai";
  dialect: "messages" | "responses";
  baseUrlVariable: string;
  defaultBaseUrl: string;
  /** The variables that may hold a key, each with its header. Of two for one header, the first wins. */
  keys: { variable: string; header: "x-api-key" | "authorization" }[];
  /** With one of these on, the agent uses another provider. */
  elsewhere?: RegExp;
  /** The one request that costs money, and those that cost none. */
  paid: string;
  free: RegExp;
  /** The status and error type at which the agent gives up at once. */
  refusal: { status: number; type: string };
  wantedIn: z.ZodType<AgentRequest>;
  builder(): ReplyBuilder;
  /** Sends the agent to `url` with `token`, and takes its other logins away. */
  redirect(env: Variables, url: string, token: string): Variables;
}

/** Anthropic's least thinking budget. As much again is left for the answer. */
const LEAST_THINKING = 1024;
/** Codex names no limit, and a reservation needs one. */
const CODEX_OUTPUT_LIMIT = 64_000;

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
  wantedIn: z
    .looseObject({
      model: z.string(),
      max_tokens: z.int().min(1),
      // Its container is billed by the hour, which no reply reports.
      tools: z
        .array(
          z.looseObject({
            type: z
              .string()
              .regex(/^(?!code_execution)/)
              .nullish(),
          }),
        )
        .nullish(),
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

const recordOr = (value: unknown): Record<string, unknown> => (isRecord(value) ? value : {});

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
  wantedIn: z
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
  // A provider of its own needs no login, which would store the token in place of the user's.
  redirect: ({ DEFAULT_AUTH_REQUEST, ...env }, url, token) => {
    const config = recordOr(parseJson(env.CODEX_CONFIG));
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
        features: { ...recordOr(config.features), enable_request_compression: false },
      }),
    };
  },
};
