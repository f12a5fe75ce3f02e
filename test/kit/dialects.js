// The server's side of the three dialects: how to read a request, what to refuse, and how to stream a reply.

const argumentText = ({ args }) => (typeof args === "string" ? args : JSON.stringify(args));
const inTwo = (text) => [text.slice(0, 7), text.slice(7)];
const textOf = (content) => (Array.isArray(content) ? content.map(({ text }) => text).join("") : content);

const chat = {
  read: ({ messages, tools, ...body }) => ({
    tools: tools.map((tool) => tool.function.name),
    limit: body.max_tokens ?? body.max_completion_tokens,
    turn: messages.filter(({ role }) => role === "assistant").length,
    asked: messages.flatMap(({ tool_calls = [] }) => tool_calls.map(({ id }) => id)),
    results: messages
      .filter(({ role }) => role === "tool")
      .map(({ tool_call_id, content }) => [tool_call_id, textOf(content)]),
  }),
  events({ text, calls, fields, finish }, usage) {
    const delta = (delta) => ({ choices: [{ index: 0, delta }] });
    const { input, output, cached, cost } = usage ?? {};
    const counts = {
      prompt_tokens: input,
      completion_tokens: output,
      prompt_tokens_details: { cached_tokens: cached },
      cost,
    };
    return [
      delta({ role: "assistant", content: text, ...fields }),
      ...calls.flatMap((call, index) => {
        const [start, rest] = inTwo(argumentText(call));
        return [
          delta({
            tool_calls: [{ index, id: call.id, function: { name: call.name, arguments: start }, ...call.fields }],
          }),
          delta({ tool_calls: [{ index, function: { arguments: rest } }] }),
        ];
      }),
      { choices: [{ index: 0, delta: {}, finish_reason: finish ?? (calls.length > 0 ? "tool_calls" : "stop") }] },
      ...(usage ? [{ choices: [], usage: counts }] : []),
      "data: [DONE]",
    ];
  },
};

const messages = {
  read: ({ messages, tools, max_tokens }) => {
    const blocks = (type) => messages.flatMap(({ content }) => content).filter((block) => block.type === type);
    return {
      tools: tools.map(({ name }) => name),
      limit: max_tokens,
      turn: messages.filter(({ role }) => role === "assistant").length,
      asked: blocks("tool_use").map(({ id }) => id),
      results: blocks("tool_result").map(({ tool_use_id, content }) => [tool_use_id, content]),
    };
  },
  events({ text, calls, thoughts = [], finish }, { input, output, cached = 0, written = 0 }) {
    const blocks = [
      ...thoughts.map((block) => [block]),
      ...(text
        ? [
            [
              { type: "text", text: "" },
              { type: "text_delta", text },
            ],
          ]
        : []),
      ...calls.map((call) => [
        { type: "tool_use", id: call.id, name: call.name, input: {} },
        ...inTwo(argumentText(call)).map((partial_json) => ({ type: "input_json_delta", partial_json })),
      ]),
    ];
    const usage = {
      input_tokens: input - cached - written,
      cache_read_input_tokens: cached,
      cache_creation_input_tokens: written,
    };
    return [
      { type: "message_start", message: { content: [], usage: { ...usage, output_tokens: 1 } } },
      { type: "ping" },
      ...blocks.flatMap(([content_block, ...deltas], index) => [
        { type: "content_block_start", index, content_block },
        ...deltas.map((delta) => ({ type: "content_block_delta", index, delta })),
        { type: "content_block_stop", index },
      ]),
      {
        type: "message_delta",
        delta: { stop_reason: finish ?? "end_turn" },
        usage: { input_tokens: null, output_tokens: output },
      },
      { type: "message_stop" },
    ];
  },
};

const responses = {
  read: ({ input, tools, max_output_tokens }) => {
    const items = (type) => input.filter((item) => item.type === type);
    return {
      tools: tools.map(({ name }) => name),
      limit: max_output_tokens,
      turn: items("function_call").length,
      asked: items("function_call").map(({ call_id }) => call_id),
      results: items("function_call_output").map(({ call_id, output }) => [call_id, output]),
    };
  },
  events({ text, calls, thoughts = [], finish = "completed" }, { input, output, cached }) {
    const items = [
      ...thoughts,
      ...(text
        ? [
            {
              type: "message",
              id: "msg_1",
              role: "assistant",
              phase: "commentary",
              content: [{ type: "output_text", text }],
            },
          ]
        : []),
      ...calls.map((call) => ({
        type: "function_call",
        id: `fc_${call.id}`,
        call_id: call.id,
        name: call.name,
        arguments: argumentText(call),
      })),
    ];
    const usage = { input_tokens: input, output_tokens: output, input_tokens_details: { cached_tokens: cached } };
    return [
      { type: "response.created", response: { status: "in_progress" } },
      ...items.flatMap((item) => [
        { type: "response.output_item.added", item: { type: item.type, id: item.id } },
        { type: "response.output_item.done", item },
      ]),
      { type: `response.${finish}`, response: { status: finish, output: items, usage } },
    ];
  },
};

export function dialectAt(path) {
  return { completions: chat, messages, responses }[path.split("?")[0].split("/").at(-1)];
}
