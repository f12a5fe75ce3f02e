import * as z from "zod";
import { NO_USAGE, type Usage } from "../../models/index.ts";

const count = z.number().min(0).nullish();

const toolCallSchema = z.object({
  toolCallId: z.string(),
  title: z.string().nullish(),
  kind: z.string().nullish(),
  status: z.string().nullish(),
  locations: z.array(z.object({ path: z.string() })).nullish(),
  content: z.unknown().optional(),
  rawInput: z.unknown().optional(),
  rawOutput: z.unknown().optional(),
});

const chunk = z.object({ content: z.object({ text: z.string().default("") }) });

/** The updates that Tilth follows. Agents send many more, which only show that they are alive. */
export const updateSchema = z.discriminatedUnion("sessionUpdate", [
  chunk.extend({ sessionUpdate: z.literal(["agent_message_chunk", "agent_thought_chunk"]) }),
  z.object({ sessionUpdate: z.literal("session_info_update"), _meta: z.unknown().optional() }),
  toolCallSchema.extend({ sessionUpdate: z.literal(["tool_call", "tool_call_update"]) }),
  z.object({
    sessionUpdate: z.literal("usage_update"),
    used: count,
    cost: z.object({ amount: z.number(), currency: z.string() }).nullish(),
    _meta: z
      .object({
        "_claude/rateLimit": z.object({ status: z.string(), resetsAt: count }).optional(),
        "_claude/model": z.string().optional(),
        "_claude/origin": z.object({ kind: z.string() }).optional().catch(undefined),
      })
      .nullish()
      .catch(undefined),
  }),
]);

export const permissionSchema = z.object({
  toolCall: toolCallSchema,
  options: z.array(z.object({ optionId: z.string(), kind: z.string() })),
});

const turnEndSchema = z.object({
  usage: z.object({
    inputTokens: count,
    outputTokens: count,
    totalTokens: count,
    cachedReadTokens: count,
    cachedWriteTokens: count,
  }),
});

const byModelSchema = z.object({
  _meta: z.object({
    quota: z.object({
      model_usage: z.array(z.object({ model: z.string(), token_count: z.record(z.string(), count.catch(0)) })),
    }),
  }),
});

export type AgentCall = z.infer<typeof toolCallSchema>;
export type AgentUpdate = z.infer<typeof updateSchema>;

/** Whether a report closes a turn that the agent began by itself, because one of its background commands ended. */
export function endsUnaskedTurn(update: AgentUpdate): boolean {
  return update.sessionUpdate === "usage_update" && update._meta?.["_claude/origin"]?.kind === "task-notification";
}

/** The tokens in the answer to a prompt, which some agents give for their last model call only. */
export function usageIn(turnEnd: unknown): Usage | undefined {
  const usage = turnEndSchema.safeParse(turnEnd).data?.usage;
  if (!usage) return undefined;
  const [cacheRead, cacheWrite, output] = [
    usage.cachedReadTokens ?? 0,
    usage.cachedWriteTokens ?? 0,
    usage.outputTokens ?? 0,
  ];
  const input = usage.totalTokens ? usage.totalTokens - output : (usage.inputTokens ?? 0) + cacheRead + cacheWrite;
  return { ...NO_USAGE, input: Math.max(0, input), output, cacheRead, cacheWrite };
}

/** The model that did most of a turn's work, if the answer to the prompt says. */
export function modelIn(turnEnd: unknown): string | undefined {
  const rows = byModelSchema.safeParse(turnEnd).data?._meta.quota.model_usage ?? [];
  const size = ({ token_count }: (typeof rows)[number]): number =>
    Math.max(0, ...Object.values(token_count).map(Number));
  return rows.toSorted((one, other) => size(other) - size(one))[0]?.model;
}
