// Writes a language model of about 300 kB that real servers load, and that always gives the same reply.
//
// Its one layer is all zeros, so the next token depends only on the last. Each piece of the reply is a token with a
// direction of its own, and the output weights lead from that direction to the next piece. All other tokens lead to the
// first piece.

import { writeFileSync } from "node:fs";

const WIDTH = 32;
const ALIGNMENT = 32;
const TYPES = { u32: 4, i32: 5, f32: 6, bool: 7, string: 8, array: 9 };
const TOKEN = { normal: 1, unknown: 2, control: 3, byte: 6 };
const END = 2;

/** ChatML with tool calls as JSON in tags, for llama.cpp. */
const JINJA = `{% if tools %}<|im_start|>system
Tools:{% for tool in tools %}
{{ tool | tojson }}{% endfor %}<|im_end|>
{% endif %}{% for message in messages %}<|im_start|>{{ message.role }}
{{ message.content or "" }}{% for call in message.tool_calls or [] %}<tool_call>
{"name": "{{ call.function.name }}", "arguments": {{ call.function.arguments | tojson }}}
</tool_call>{% endfor %}<|im_end|>
{% endfor %}{% if add_generation_prompt %}<|im_start|>assistant
{% endif %}`;

/** The same for Ollama. */
export const GO_TEMPLATE = `{{ if .Tools }}<|im_start|>system
Tools:{{ range .Tools }}
{{ . }}{{ end }}<|im_end|>
{{ end }}{{ range .Messages }}<|im_start|>{{ .Role }}
{{ .Content }}{{ if .ToolCalls }}{{ range .ToolCalls }}<tool_call>
{"name": "{{ .Function.Name }}", "arguments": {{ .Function.Arguments }}}
</tool_call>{{ end }}{{ end }}<|im_end|>
{{ end }}<|im_start|>assistant
`;

/** The pieces of one tool call. */
export const toolCall = (name, args) => [
  "<tool_call>",
  `\n{"name": "${name}", "arguments": ${typeof args === "string" ? args : JSON.stringify(args)}}\n`,
  "</tool_call>",
];

const bytesOf = (Kind, ...values) => Buffer.from(Kind.from(values).buffer);
const u64 = (value) => bytesOf(BigUint64Array, BigInt(value));
const ENCODERS = {
  u32: (value) => bytesOf(Uint32Array, value),
  i32: (value) => bytesOf(Int32Array, value),
  f32: (value) => bytesOf(Float32Array, value),
  bool: (value) => Buffer.from([Number(value)]),
  string: (value) => Buffer.concat([u64(Buffer.byteLength(value)), Buffer.from(value)]),
};
const { u32, string } = ENCODERS;

function field([key, type, value]) {
  const body = Array.isArray(value)
    ? [u32(TYPES.array), u32(TYPES[type]), u64(value.length), ...value.map(ENCODERS[type])]
    : [u32(TYPES[type]), ENCODERS[type](value)];
  return Buffer.concat([string(key), ...body]);
}

/** Bytes, and pairs of letters, so that text comes to about two characters a token. */
function ordinaryTokens() {
  const letters = [..."▁abcdefghijklmnopqrstuvwxyz"];
  const hex = (byte) => byte.toString(16).toUpperCase().padStart(2, "0");
  return [
    ["<unk>", TOKEN.unknown],
    ["<|im_start|>", TOKEN.control],
    ["<|im_end|>", TOKEN.control],
    ...Array.from({ length: 256 }, (_, byte) => [`<0x${hex(byte)}>`, TOKEN.byte]),
    ...[...letters, ...letters.flatMap((a) => letters.map((b) => a + b))].map((text) => [text, TOKEN.normal]),
  ];
}

/** No two tokens may be the same, so a piece that is there already is joined to the one before it. */
function distinct(pieces) {
  const all = [];
  for (const piece of pieces) all.push(all.includes(piece) ? all.pop() + piece : piece);
  return all;
}

/** A piece of the `reply` is text, or a Buffer. `endless` repeats the last piece until the server ends the reply. */
export function writeModel(path, reply, { endless = false, largestWindow = 131_072 } = {}) {
  const pieces = distinct(reply).map((piece) => [piece.replaceAll?.(" ", "▁") ?? piece, TOKEN.normal]);
  const tokens = [...ordinaryTokens(), ...pieces];
  const first = tokens.length - pieces.length;
  const [embeddings, output] = [0, 0].map(() => new Float32Array(tokens.length * WIDTH));
  for (let id = 0; id < tokens.length; id++) embeddings[id * WIDTH + Math.max(0, id - first + 1)] = 1;
  for (let step = 0; step <= pieces.length; step++) {
    const next = step < pieces.length ? first + step : endless ? tokens.length - 1 : END;
    output[next * WIDTH + step] = 20;
  }

  const ones = [[WIDTH], new Float32Array(WIDTH).fill(1)];
  const zeros = [[WIDTH, WIDTH], new Float32Array(WIDTH * WIDTH)];
  const layer = ["attn_q", "attn_k", "attn_v", "attn_output", "ffn_gate", "ffn_up", "ffn_down"];
  const tensors = [
    ["token_embd", [WIDTH, tokens.length], embeddings],
    ["output", [WIDTH, tokens.length], output],
    ...["output_norm", "blk.0.attn_norm", "blk.0.ffn_norm"].map((name) => [name, ...ones]),
    ...layer.map((name) => [`blk.0.${name}`, ...zeros]),
  ];
  const fields = [
    ["general.architecture", "string", "llama"],
    ["general.file_type", "u32", 0],
    ["llama.context_length", "u32", largestWindow],
    ["llama.embedding_length", "u32", WIDTH],
    ["llama.feed_forward_length", "u32", WIDTH],
    ["llama.block_count", "u32", 1],
    ["llama.attention.head_count", "u32", 1],
    ["llama.attention.head_count_kv", "u32", 1],
    ["llama.attention.layer_norm_rms_epsilon", "f32", 1e-5],
    ["tokenizer.ggml.model", "string", "llama"],
    ["tokenizer.ggml.tokens", "string", tokens.map(([text]) => text)],
    ["tokenizer.ggml.scores", "f32", tokens.map(() => 0)],
    ["tokenizer.ggml.token_type", "i32", tokens.map(([, type]) => type)],
    ["tokenizer.ggml.bos_token_id", "u32", 1],
    ["tokenizer.ggml.eos_token_id", "u32", END],
    ["tokenizer.ggml.add_bos_token", "bool", false],
    ["tokenizer.chat_template", "string", JINJA],
  ];

  let offset = 0;
  const descriptions = tensors.map(([name, shape, { byteLength }]) => {
    offset += byteLength;
    return Buffer.concat([
      string(`${name}.weight`),
      u32(shape.length),
      ...shape.map(u64),
      u32(0),
      u64(offset - byteLength),
    ]);
  });
  const counts = [u32(3), u64(tensors.length), u64(fields.length)];
  const head = Buffer.concat([Buffer.from("GGUF"), ...counts, ...fields.map(field), ...descriptions]);
  const padding = Buffer.alloc((ALIGNMENT - (head.length % ALIGNMENT)) % ALIGNMENT);
  writeFileSync(path, Buffer.concat([head, padding, ...tensors.map(([, , { buffer }]) => Buffer.from(buffer))]));
}
