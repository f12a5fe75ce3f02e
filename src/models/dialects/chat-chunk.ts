import * as z from "zod";
import type { Usage } from "../model.ts";
import { optionalCount, optionalText } from "./dialect.ts";

const usageSchema = z.object({
  prompt_tokens: optionalCount,
  completion_tokens: optionalCount,
  total_tokens: optionalCount,
  prompt_cache_hit_tokens: optionalCount,
  num_cached_tokens: optionalCount,
  prompt_tokens_details: z.object({ cached_tokens: optionalCount, cache_write_tokens: optionalCount }).nullish(),
  cost: optionalCount.catch(undefined),
  is_byok: z.boolean().nullish(),
  cost_details: z.object({ upstream_inference_cost: optionalCount }).nullish(),
});

const textParts = z.array(z.object({ text: optionalText }));
export const contentPartSchema = z.object({ text: optionalText, thinking: z.union([z.string(), textParts]).nullish() });

export const callSchema = z.object({
  index: z.number().nullish(),
  id: optionalText,
  function: z.object({ name: optionalText, arguments: z.unknown().optional() }).nullish(),
  extra_content: z.unknown().optional(),
});

/** The fields in which endpoints send reasoning, and expect it in later requests. */
export const reasoningSchema = z.object({
  reasoning: optionalText,
  reasoning_content: optionalText,
  reasoning_details: z.array(z.unknown()).nullish(),
});

export const deltaSchema = reasoningSchema.extend({
  content: z.union([z.string(), z.array(contentPartSchema)]).nullish(),
  refusal: optionalText,
  tool_calls: z.array(callSchema).nullish(),
});

export const chunkSchema = z.object({
  choices: z
    .array(
      z.object({
        delta: deltaSchema.nullish(),
        message: deltaSchema.nullish(),
        finish_reason: optionalText,
        native_finish_reason: optionalText.catch(undefined),
        error: z.unknown().optional(),
      }),
    )
    .nullish(),
  error: z.unknown().optional(),
  usage: usageSchema.nullish().catch(undefined),
  x_groq: z.object({ usage: usageSchema.nullish() }).nullish().catch(undefined),
});

export function toUsage(raw: z.infer<typeof usageSchema>): Usage {
  const input = raw.prompt_tokens ?? 0;
  // Gemini leaves its thinking out of the completion's count, but not out of the total.
  const output = Math.max(raw.completion_tokens ?? 0, (raw.total_tokens ?? 0) - input);
  // With a key of the user's own, OpenRouter's cost is only its fee.
  const upstream = raw.is_byok || raw.cost === 0 ? (raw.cost_details?.upstream_inference_cost ?? 0) : 0;
  return {
    input,
    output,
    cacheRead: raw.prompt_tokens_details?.cached_tokens ?? raw.prompt_cache_hit_tokens ?? raw.num_cached_tokens ?? 0,
    cacheWrite: raw.prompt_tokens_details?.cache_write_tokens ?? 0,
    dollars: typeof raw.cost === "number" ? raw.cost + upstream : null,
  };
}
