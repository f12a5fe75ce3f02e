// Calling a model: endpoints, the three dialects, retries, and prices.
export { ClientPool } from "./client-pool.ts";
export { type Compaction, compact, dropOldPictures, hasTooManyPictures, planCompaction } from "./compaction.ts";
export { MessagesReply } from "./dialects/messages-reply.ts";
export { ResponsesReply } from "./dialects/responses-reply.ts";
export { customaryKeys } from "./endpoint.ts";
export { settingsAtFault } from "./failures/advice.ts";
export { Breaker, type BreakerState } from "./failures/breaker.ts";
export { fieldsOf } from "./failures/error-body.ts";
export { backOff, type Caller, type Client, Failover } from "./failures/failover.ts";
export { failureOf, ModelFailure } from "./failures/failure.ts";
export { OUTPUT_LIMIT } from "./failures/failure-kind.ts";
export { Exchange, type Network, type ReplyBuilder, type ReplyObserver } from "./http/exchange.ts";
export { isSwallowedCall, refuseCutReply, refuseLongPrompt } from "./local/cut-prompts.ts";
export {
  type AssistantMessage,
  DEFAULT_OUTPUT_LIMIT,
  isEmpty,
  isOnlyThought,
  kindOfTurn,
  type Message,
  type ModelRequest,
  messageSchema,
  NO_USAGE,
  NOT_CACHED_HERE,
  type Reply,
  type ReplyProgress,
  type ToolCall,
  type ToolSpec,
  toolSpecSchema,
  type Usage,
  usageSchema,
  withoutPictures,
} from "./model.ts";
export { ModelClient } from "./model-client.ts";
export { affordableLimit } from "./output-limit.ts";
export { blamesPictures, dataUrlOf, PICTURE_LIMITS, type Picture, partsWithPictures } from "./pictures.ts";
export {
  estimatedUsage,
  type KnownPromptSize,
  promptAtMost,
  promptLikely,
  sizeOf,
  tokensAtMost,
  usageOfBrokenReply,
} from "./prices/estimate.ts";
export { billOf, extrasAskedIn, type TariffOf, worstCaseOf } from "./prices/extras.ts";
export { loadPrices, type PricedModel, type PriceTable } from "./prices/pricing.ts";
export { Tariff } from "./prices/tariff.ts";
export { probeModel } from "./probe.ts";
export { withUniqueIds } from "./tool-calls.ts";
