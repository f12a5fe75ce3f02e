import type { ModelFailure } from "../failures/failure.ts";
import { postToEndpoint } from "../http/post.ts";
import type { AssistantMessage, Message, ModelRequest, Reply } from "../model.ts";
import { dataUrlOf, type Picture, partsWithPictures } from "../pictures.ts";
import { cannotUnseal, namesOutputLimit } from "./adaptations.ts";
import { DialectModel, NO_SEALED_REASONING, nativeOf, type Part, partsSchema } from "./dialect.ts";
import { ResponsesReply, withoutReasoning } from "./responses-reply.ts";

const textPart = (text: string): Part => ({ type: "input_text", text });
const imagePart = (picture: Picture): Part => ({ type: "input_image", image_url: dataUrlOf(picture), detail: "auto" });

/** OpenAI's Responses, with nothing stored on the server. */
export class ResponsesModel extends DialectModel {
  protected async send(request: ModelRequest, signal: AbortSignal): Promise<Reply> {
    const { endpoint } = this.options;
    const body = {
      model: endpoint.model,
      instructions: request.system,
      // Strict mode, the default here, would make every optional argument required.
      tools: request.tools.map((tool) => ({ type: "function", ...tool, strict: false })),
      input: request.messages.flatMap((message) => this.toItems(message)),
      max_output_tokens: request.outputLimit,
      store: false,
      stream: true,
      ...this.extras(),
    };
    const reply = new ResponsesReply();
    await postToEndpoint(this.options, {}, body, reply, signal);
    return reply.reply(endpoint.id);
  }

  private extras(): Record<string, unknown> {
    const { endpoint, cacheKey } = this.options;
    const effort = endpoint.reasoningEffort;
    return this.adaptations.allowed({
      include: ["reasoning.encrypted_content"],
      reasoning: effort && { effort },
      prompt_cache_key: cacheKey,
    });
  }

  protected get effortSent(): string | undefined {
    return this.adaptations.has("reasoning") ? undefined : this.options.endpoint.reasoningEffort;
  }

  protected get marksCache(): boolean {
    return false;
  }

  protected adapt(failure: ModelFailure, { outputLimit, messages }: ModelRequest): boolean {
    const { adaptations } = this;
    if (outputLimit && namesOutputLimit(failure)) return adaptations.lowerLimit(failure, outputLimit);
    if (messages.length > 1 && cannotUnseal(failure)) return adaptations.make(NO_SEALED_REASONING);
    return adaptations.drop(failure, Object.keys(this.extras()));
  }

  private toItems(message: Message): Part[] {
    if (message.role === "assistant") return this.assistantItems(message);
    const content = message.pictures?.length ? partsWithPictures(message, textPart, imagePart) : message.text;
    if (message.role === "user") return [{ type: "message", role: "user", content }];
    return [{ type: "function_call_output", call_id: message.callId, output: content }];
  }

  private assistantItems(message: AssistantMessage): Part[] {
    const calls = message.calls.map(({ id, name, arguments: args }) => ({
      type: "function_call",
      call_id: id,
      name,
      arguments: args,
    }));
    const native = nativeOf(partsSchema, message, this.options.endpoint);
    const items = native && this.adaptations.has(NO_SEALED_REASONING) ? withoutReasoning(native) : native;
    if (items) return items.map((item) => (item.type === "function_call" ? { ...item, ...calls.shift() } : item));
    return message.text ? [{ type: "message", role: "assistant", content: message.text }, ...calls] : calls;
  }
}
