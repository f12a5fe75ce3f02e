import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import * as z from "zod";
import { type Clock, LOOPBACK, listen, template } from "../support/index.ts";

/** One reply. An argument `content_of` names the file in templates/demo/edits that supplies the call's `content`. */
const replySchema = z.object({
  say: z.string().optional(),
  calls: z.array(z.tuple([z.string(), z.looseObject({ content_of: z.string().optional() })])),
});

/** Long enough to follow on screen. */
const THINKING_MS = 200;

/** Counts four characters as a token, and as cached what a prompt shares with the one before. */
function usageOf(prompt: string, previous: string, reply: string): unknown {
  const shared = [...prompt].findIndex((char, index) => char !== previous[index]);
  const tokens = (characters: number): number => Math.ceil(characters / 4);
  return {
    prompt_tokens: tokens(prompt.length),
    completion_tokens: tokens(reply.length),
    prompt_tokens_details: { cached_tokens: tokens(Math.max(0, shared)) },
  };
}

function toChunk(
  { say, calls }: z.infer<typeof replySchema>,
  serial: number,
  prompt: string,
  previous: string,
): unknown {
  const tool_calls = calls.map(([name, { content_of, ...args }], index) => ({
    index,
    id: `call_${serial}_${index}`,
    function: {
      name,
      arguments: JSON.stringify({ ...args, content: content_of && template(`demo/edits/${content_of}`) }),
    },
  }));
  const delta = { content: say, tool_calls };
  const usage = usageOf(prompt, previous, JSON.stringify(delta));
  return { choices: [{ delta, finish_reason: "tool_calls" }], usage };
}

/** An OpenAI-compatible endpoint on loopback that plays the demo's replies in order. */
export async function serveScript(clock: Clock): Promise<{ url: string; close(): void }> {
  const script = z.array(replySchema).parse(JSON.parse(template("demo/script.json")));
  let previous = "";
  const server = createServer(async (request, response) => {
    if (request.method !== "POST") return void response.writeHead(404).end();
    const prompt = await text(request).catch(() => "");
    const reply = script.shift();
    await clock.sleep(THINKING_MS, new AbortController().signal);
    if (!reply)
      return void response.writeHead(400).end("The demo's script has run out; its tests may need a newer Node.");
    response.writeHead(200, { "content-type": "text/event-stream" });
    response.end(`data: ${JSON.stringify(toChunk(reply, script.length, prompt, previous))}\n\ndata: [DONE]\n\n`);
    previous = prompt;
  });
  return listen(server, { host: LOOPBACK, port: 0 }, "");
}
